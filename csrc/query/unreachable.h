/* The rules that show, with no search, that the grown graph has no path for a pair. */
#ifndef VC_UNREACHABLE_H
#define VC_UNREACHABLE_H

#include "query/rows.h"

/* No hub joins the ends, and neither does an arc. `rows` are theirs, in the grown graph. */
vc_status vc_rule_out_path(vc_job *job, const vc_indexed *source, const vc_indexed *target,
                           const vc_row rows[2], bool *unreachable);

#endif

/* The driver, which steps any kind of job and turns what it lacks into rounds.
 *
 * To add a kind, write a vc_job_kind over view.h, and a constructor that calls vc_job_start. All of
 * vicinal.h's calls on a job then work on it. */
#ifndef VC_JOB_H
#define VC_JOB_H

#include "query/state.h"

/* `query` gives the limits, and has a `count` of 0 if the kind answers no pairs. The job takes
 * `own`, and releases it even when there is no memory and the result is NULL. */
vc_job *vc_job_start(const vc_index *index, const vc_query *query, const vc_job_kind *kind,
                     void *own);
/* Readies a job that has no arrays yet, in the caller's memory. */
void vc_job_init(vc_job *job, const vc_index *index, const vc_query *query,
                 const vc_job_kind *kind);

#endif

#include "overlay/marks.h"

void vc_mark(vc_marks *marks, int kind, uint32_t node) {
    if (node >= marks->nodes || vc_marked(marks, kind, node)) return;
    marks->words[vc_mark_word(marks->nodes, kind, node)] |= (uint64_t)1 << node % 64;
}

vc_marks *vc_marks_new(uint32_t nodes) {
    vc_marks *marks = calloc(1, vc_marks_bytes(nodes));
    if (!marks) return NULL;
    marks->owners = 1;
    marks->nodes = nodes;
    return marks;
}

void vc_marks_release(vc_marks *marks) {
    if (marks && !--marks->owners) free(marks);
}

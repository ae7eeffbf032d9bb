#include "record/cut.h"

static vc_cut cut_at(const vc_record *record, int side, uint32_t levels) {
    vc_place last = record->places[levels - 1];
    uint64_t inner = last.offset - record->places[0].offset;
    return (vc_cut){side, levels, inner + last.slots * sizeof(uint16_t)};
}

bool vc_choose_cut(const vc_shape *shape, const vc_meeting *meeting, uint64_t max_distance,
                   vc_cut *cut) {
    const vc_record *end = meeting->end;
    const uint32_t depth[2] = {end[0].head->depth, end[1].head->depth};
    *cut = (vc_cut){0};
    if (meeting->lower >= meeting->upper || !depth[0] || !depth[1]) return true;

    /* Whole records rule out every path that is shorter than this. */
    uint64_t proof = vc_add(vc_radius(shape, &end[0]), vc_radius(shape, &end[1]));
    proof = vc_add(proof, !shape->weighted);
    if (proof < meeting->upper && proof <= max_distance) return false;

    /* The two ends' levels must add up to the longest path that is worth looking for. */
    uint64_t total = depth[0] + depth[1];
    if (!shape->weighted && meeting->upper != VC_UNREACHED)
        total = VC_MIN(total, VC_MIN(meeting->upper - 1, max_distance));
    vc_cut choice[2];
    for (int side = 0; side < 2; side++) {
        uint32_t levels = total > depth[!side] ? (uint32_t)total - depth[!side] : 1;
        choice[side] = cut_at(&end[side], side, levels);
    }
    *cut = choice[choice[1].bytes < choice[0].bytes];
    return true;
}

vc_status vc_write_cut(const vc_shape *shape, const vc_record *record, uint32_t levels,
                       vc_buffer *out) {
    if (!levels || levels > record->head->depth) return VC_MALFORMED;
    const bool whole = levels == record->head->depth;
    uint64_t start = record->places[0].offset;
    uint64_t end;
    if (whole)
        VC_TRY(vc_record_front(shape, record, &end));
    else
        end = record->places[levels].offset;
    if (start > end || end > record->size) return VC_MALFORMED;

    uint64_t head_bytes = vc_row_offset(shape);
    uint64_t tables_at = head_bytes + levels * sizeof(vc_place);
    VC_TRY(VC_RESERVE(*out, tables_at + (end - start)));
    uint8_t *cut = out->at + out->size;
    out->size += tables_at + (end - start);

    vc_head *head = memcpy(cut, record->head, head_bytes);
    head->depth = (uint16_t)levels;
    if (!whole) head->flags = 0;
    vc_place *places = (void *)(cut + head_bytes);
    for (uint32_t i = 0; i < levels; i++) {
        places[i] = record->places[i];
        places[i].offset += (uint32_t)(tables_at - start);
    }
    memcpy(cut + tables_at, vc_record_bytes(record) + start, end - start);
    return VC_OK;
}

vc_status vc_open_cut(const vc_shape *shape, uint32_t node, const uint8_t *bytes, uint64_t size,
                      vc_record *record) {
    const vc_shape without_row = {.weighted = shape->weighted};
    VC_TRY(vc_record_open(&without_row, node, bytes, size, record));
    return record->head->flags & ~VC_EXHAUSTED ? VC_MALFORMED : VC_OK;
}

void vc_meet_from_bound(const vc_shape *shape, vc_meeting *meeting, uint64_t hub_bound) {
    meeting->lower = !shape->weighted;
    meeting->upper = hub_bound;
    meeting->method = hub_bound == VC_UNREACHED ? VC_BY_VICINITY : VC_BY_HUB;
    meeting->node = VC_NONE;
    meeting->probes = 0;
}

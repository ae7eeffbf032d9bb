#include "query/heads.h"

#include "query/read.h"
#include "record/cut.h"

/* What a pair may fetch. Each has a ticket of its own. */
enum { SOURCE_HEAD, TARGET_HEAD, LEVELS, VERDICT, TICKETS_PER_PAIR };
enum { MOST_CARRIED_BYTES = 64 << 10 };

VC_INLINE vc_item item_for(const vc_job *job, int kind, int side, uint32_t node, size_t ticket) {
    return vc_item_for(job, kind, side, node, (uint32_t)ticket);
}

static vc_status read_verdict(const vc_item *reply, vc_verdict *verdict) {
    if (reply->size != sizeof *verdict) return VC_MALFORMED;
    memcpy(verdict, vc_item_bytes(reply), sizeof *verdict);
    return VC_OK;
}

VC_INLINE vc_status fetch_head(vc_job *job, size_t tickets, int side, uint32_t node,
                               vc_record *record) {
    const vc_item *reply;
    vc_item item = item_for(job, VC_ITEM_HEAD, side, node, tickets + (size_t)side);
    VC_TRY(vc_cache_redeem(&job->cache, item, &reply));
    VC_TRY(vc_record_open(&job->index->shape, node, vc_item_bytes(reply), reply->size, record));
    return record->head->flags & ~VC_EXHAUSTED ? VC_MALFORMED : VC_OK;
}

/* Always needs another round, for the levels or for the verdict on them. */
static vc_status carry_levels(vc_job *job, size_t tickets, const vc_meeting *meeting, vc_cut cut) {
    uint32_t from = meeting->end[cut.side].node;
    uint32_t to = meeting->end[!cut.side].node;
    const vc_item *levels;
    vc_item item = item_for(job, VC_ITEM_LEVELS, cut.side, from, tickets + LEVELS);
    item.argument = cut.levels;
    VC_TRY(vc_cache_redeem(&job->cache, item, &levels));

    item = item_for(job, VC_ITEM_MEET, !cut.side, to, tickets + VERDICT);
    item.argument = (uint32_t)cut.side;
    return vc_cache_carry(&job->cache, item, vc_owner(job->index, to), meeting->upper, levels);
}

vc_status vc_ask_heads_first(vc_job *job, size_t i, const uint32_t ends[2], vc_verdict *verdict) {
    const vc_shape *shape = &job->index->shape;
    const size_t tickets = i * TICKETS_PER_PAIR;
    if (!job->cache.tickets)
        VC_TRY(vc_cache_issue_tickets(&job->cache, job->query.count * TICKETS_PER_PAIR));
    const vc_item *reply = job->cache.tickets[tickets + VERDICT].reply;
    if (reply) return read_verdict(reply, verdict);

    if (vc_owner(job->index, ends[0]) == vc_owner(job->index, ends[1])) {
        vc_item item = item_for(job, VC_ITEM_PAIR, VC_IN, ends[1], tickets + VERDICT);
        item.argument = ends[0];
        return vc_cache_redeem(&job->cache, item, &reply);
    }

    vc_meeting meeting;
    vc_status status = fetch_head(job, tickets, VC_OUT, ends[0], &meeting.end[0]);
    VC_TRY(vc_both(status, fetch_head(job, tickets, VC_IN, ends[1], &meeting.end[1])));
    vc_meet_hubs(shape, &meeting);
    vc_cut cut;
    if (vc_choose_cut(shape, &meeting, job->query.max_distance, &cut)) {
        if (!cut.levels)
            VC_TRY(vc_meet_vicinities(shape, &meeting, job->query.max_distance));
        else if (cut.bytes <= MOST_CARRIED_BYTES)
            return carry_levels(job, tickets, &meeting, cut);
    }
    *verdict = (vc_verdict){meeting.lower, meeting.upper, meeting.method, 0};
    return VC_OK;
}

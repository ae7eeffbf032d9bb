#include "overlay/edits.h"

/* A list that reaches this length is split. One head has under half as many types. */
enum { MOST_IN_PART = VC_SIZE(512, 4) };

static size_t value_bytes(const vc_edit_lists *lists) {
    return lists->wide ? 2 * sizeof(uint64_t) : 0;
}

/* Sets `directory` to the node's, and returns the place in it of the part that is for `head`. */
static size_t find_part(const vc_edit_lists *lists, uint32_t node, uint32_t head,
                        const uint64_t **directory, uint32_t *parts) {
    *directory = vc_map_get(&lists->directories, node, parts);
    return *parts ? vc_sorted_rank64(*directory + 1, *parts - 1, (uint64_t)head << 32 | VC_NONE)
                  : 0;
}

vc_edits vc_edits_in_part(const vc_edit_lists *lists, uint32_t node, uint32_t head) {
    const uint64_t *directory;
    uint32_t parts, bytes;
    const size_t place = find_part(lists, node, head, &directory, &parts);
    const vc_bundle *part = vc_map_get(&lists->parts, (uint32_t)directory[place], &bytes);
    vc_edits edits = vc_bundled(part, 0, lists->wide);
    if (place + 1 < parts) edits.end = (uint32_t)(directory[place + 1] >> 32);
    return edits;
}

uint64_t vc_split_length(const vc_edit_lists *lists, uint32_t node) {
    uint32_t parts;
    vc_map_get(&lists->directories, node, &parts);
    return (uint64_t)parts * MOST_IN_PART;
}

/* Puts `count` edits of `from`, beginning with number `start`, at a place in one list of a bundle.
 * They overwrite as many, unless they are `fresh`. */
static vc_status put(vc_edit_lists *lists, vc_map *map, uint32_t key, uint32_t slot, size_t place,
                     vc_edits from, size_t start, size_t count, bool fresh) {
    const size_t each = value_bytes(lists), more = fresh ? count : 0;
    uint32_t had;
    vc_map_get(map, key, &had);
    const size_t bytes = VC_MAX(had, sizeof(vc_bundle)) + more * (each + sizeof *from.keys);
    void *memory;
    VC_TRY(vc_map_resize(map, key, (uint32_t)bytes, 1, &memory));

    vc_bundle *bundle = memory;
    const size_t total = bundle->first[VC_BUNDLE];
    uint8_t *values = (void *)bundle->values;
    uint32_t *keys = (void *)(values + (total + more) * each);
    place += bundle->first[slot];
    if (fresh) {
        if (each) memmove(keys, values + total * each, total * sizeof *keys);
        memmove(keys + place + more, keys + place, (total - place) * sizeof *keys);
        memmove(values + (place + more) * each, values + place * each, (total - place) * each);
        while (slot < VC_BUNDLE) bundle->first[++slot] += (uint32_t)more;
    }
    memcpy(keys + place, from.keys + start, count * sizeof *keys);
    if (each) memcpy(values + place * each, from.values + 2 * start, count * each);
    return VC_OK;
}

vc_status vc_own_bundle(vc_edit_lists *lists, uint32_t node, vc_bundle **bundle) {
    uint32_t bytes;
    void *memory;
    vc_map_get(&lists->bundles, node / VC_BUNDLE, &bytes);
    VC_TRY(vc_map_resize(&lists->bundles, node / VC_BUNDLE, bytes, 1, &memory));
    *bundle = memory;
    return VC_OK;
}

/* Copies a full list into two new parts, which take its place in the node's directory. */
static vc_status split(vc_edit_lists *lists, uint32_t node, vc_edits full) {
    const uint32_t middle = full.keys[full.count / 2] / 2, left = lists->part_count;
    const uint32_t half = vc_edits_before(full, middle);
    lists->part_count += 2;
    VC_TRY(put(lists, &lists->parts, left, 0, 0, full, 0, half, true));
    VC_TRY(put(lists, &lists->parts, left + 1, 0, 0, full, half, full.count - half, true));

    const uint64_t *old;
    uint32_t parts;
    const size_t place = find_part(lists, node, middle, &old, &parts);
    void *memory;
    if (parts) {
        VC_TRY(vc_map_resize(&lists->parts, (uint32_t)old[place], 0, 1, &memory));
    } else {
        vc_bundle *bundle;
        VC_TRY(vc_own_bundle(lists, node, &bundle));
        bundle->split |= 1u << node % VC_BUNDLE;
        parts = 1;
    }
    VC_TRY(vc_map_resize(&lists->directories, node, parts + 1, sizeof *old, &memory));
    uint64_t *entry = (uint64_t *)memory + place;
    memmove(entry + 1, entry, (parts - place) * sizeof *entry);
    entry[0] = entry[0] >> 32 << 32 | left;
    entry[1] = (uint64_t)middle << 32 | (left + 1);
    return VC_OK;
}

vc_status vc_write_edit(vc_edit_lists *lists, uint32_t node, vc_edit edit, bool typed) {
    vc_edits old = vc_edits_in(lists, node, edit.head);
    if (old.count >= MOST_IN_PART) {
        VC_TRY(split(lists, node, old));
        old = vc_edits_in(lists, node, edit.head);
    }
    size_t place = vc_edits_before(old, edit.head);
    while (typed && place < old.count && old.keys[place] / 2 == edit.head &&
           vc_edit_type(vc_edit_at(old, place)) != vc_edit_type(edit))
        place++;
    const bool fresh = place == old.count || old.keys[place] / 2 != edit.head;
    const vc_edits one = {&(uint32_t){2 * edit.head + vc_is_cut(edit)},
                          (const uint64_t[]){edit.now, edit.least}};

    const uint64_t *directory;
    uint32_t parts;
    const size_t part = find_part(lists, node, edit.head, &directory, &parts);
    return parts ? put(lists, &lists->parts, (uint32_t)directory[part], 0, place, one, 0, 1, fresh)
                 : put(lists, &lists->bundles, node / VC_BUNDLE, node % VC_BUNDLE, place, one, 0, 1,
                       fresh);
}

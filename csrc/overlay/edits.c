#include "overlay/edits.h"

vc_status vc_write_edit(vc_map *bundles, uint32_t node, bool weighted, vc_edit edit) {
    const vc_edits old = vc_edits_in(bundles, node, weighted);
    const size_t before = vc_edits_before(old, edit.head);
    const bool fresh = vc_find_edit(old, edit.head).head == VC_NONE;
    const size_t pair = weighted ? 2 * sizeof(uint64_t) : 0;
    uint32_t had;
    vc_map_get(bundles, node / VC_BUNDLE, &had);
    const size_t bytes = VC_MAX(had, sizeof(vc_bundle)) + fresh * (pair + sizeof *old.keys);
    if (bytes > UINT32_MAX) return VC_NO_MEMORY;
    void *memory;
    VC_TRY(vc_map_resize(bundles, node / VC_BUNDLE, (uint32_t)bytes, 1, &memory));

    vc_bundle *bundle = memory;
    const size_t count = bundle->first[VC_BUNDLE];
    const size_t place = bundle->first[node % VC_BUNDLE] + before;
    uint8_t *weights = (void *)bundle->weights;
    uint32_t *keys = (void *)(weights + (count + fresh) * pair);
    if (fresh) {
        if (weighted) memmove(keys, weights + count * pair, count * sizeof *keys);
        memmove(keys + place + 1, keys + place, (count - place) * sizeof *keys);
        memmove(weights + (place + 1) * pair, weights + place * pair, (count - place) * pair);
        for (uint32_t later = node % VC_BUNDLE + 1; later <= VC_BUNDLE; later++)
            bundle->first[later]++;
    }
    keys[place] = 2 * edit.head + vc_is_cut(edit);
    memcpy(weights + place * pair, (const uint64_t[]){edit.now, edit.least}, pair);
    return VC_OK;
}

/* The stored format and its coders. Whatever loads must be canonical, and a working sketch. */
#include "base/bytes.h"
#include "codec/crc32.h"
#include "support.h"

/* A few bytes may rightly describe a huge sketch, which would only slow the search. */
#define LARGEST (1 << 14)

static bool is_huge(const uint8_t *image, size_t size) {
    if (size < 10) return false;
    bool is_loglog = image[5] <= NU_EXALOGLOG, is_dense = image[7] & 1;
    return is_dense && (is_loglog ? image[8] > 12 : image[8] & image[9] & 0x80);
}

static void exercise(nu_sketch *sketch) {
    bool saturated;
    double value;
    nu_interval found;
    CHECK(!nu_sketch_estimate(sketch, &value, &saturated) &&
          !nu_sketch_interval(sketch, 0.025, &found));
    CHECK(0 <= found.low && found.low <= value && value <= found.high);
    if (nu_sketch_shape(sketch).register_bytes > LARGEST) return;

    static const int64_t numbers[] = {1, 2, 3, 5, 8, 13, 21, 34, 55, 89};
    nu_column items = column_of(NU_LAYOUT_SIGNED, numbers, COUNT(numbers));
    nu_sketch *other = new_sketch(*nu_sketch_settings(sketch));
    nu_status status = ingest(other, items, items);
    if (!status) status = nu_sketch_merge(other, sketch);
    CHECK(ingest(sketch, items, items) == status);
    if (status == NU_OVERFLOW) {
        nu_sketch_free(other);
        return;
    }
    CHECK(!status && are_equal(sketch, other));

    nu_buffer image = {0};
    const char *why;
    CHECK(!nu_sketch_encode(sketch, true, &image));
    CHECK(!nu_sketch_decode(other, image.data, image.size, &why) && are_equal(sketch, other));
    nu_buffer_free(&image);
    nu_sketch_free(other);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 4 || is_huge(data, size)) return -1;
    uint8_t *image = memcpy(malloc(size), data, size);
    uint32_t checksum;
    CHECK(!nu_crc32(image, size - 4, &checksum));
    nu_store_le(image + size - 4, checksum, 4);

    nu_sketch *sketch = new_sketch(settings_of(NU_MINCOUNT));
    const char *why;
    nu_status status = nu_sketch_decode(sketch, image, size, &why);
    CHECK(status == NU_OK || status == NU_CORRUPT);
    if (status == NU_OK) {
        /* A coded image that is no smaller than the plain one is read, though never written. */
        nu_buffer plain = {0};
        CHECK(!nu_sketch_encode(sketch, false, &plain));
        bool is_coded = image[7] & 2;
        CHECK((is_coded && size >= plain.size) || encodes_as(sketch, is_coded, image, size));
        nu_buffer_free(&plain);
        exercise(sketch);
    }
    nu_sketch_free(sketch);
    free(image);
    return 0;
}

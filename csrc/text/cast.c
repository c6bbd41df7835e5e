/* A column's values as another type. Each converter appends one value's bytes, or else fails with
   NU_NO_RULE. */
#include <math.h>

#include "column/column.h"
#include "text/numerals.h"
#include "text/times.h"

/* The years 1 to 9999, which is all that Python and ISO 8601 can write. */
#define FIRST_SECOND INT64_C(-62135596800)
#define LAST_SECOND INT64_C(253402300799)

static bool is_string(nu_item item) { return item.type == NU_TEXT || item.type == NU_BYTES; }

static nu_cursor text_of(nu_item item) {
    return nu_trimmed((nu_cursor){item.bytes, item.bytes + item.size});
}

static bool read_numeral(nu_cursor text, nu_numeral *numeral) {
    return nu_take_numeral(&text, numeral) && !nu_left(text);
}

static bool equals_in_any_case(nu_cursor text, const char *word) {
    for (; *word && text.at < text.end && (*text.at | 0x20) == *word; word++) text.at++;
    return !*word && !nu_left(text);
}

static nu_status to_integer(nu_item item, nu_buffer *out) {
    if (item.type == NU_INTEGER) return nu_buffer_append(out, item.bytes, item.size);
    nu_numeral numeral;
    /* An exponent is refused: 1.23457E+11 is what a spreadsheet leaves of a long id. */
    if (!is_string(item) || !read_numeral(text_of(item), &numeral) || numeral.exponent)
        return NU_NO_RULE;
    while (nu_take_byte(&numeral.fraction, '0')) continue;
    return nu_left(numeral.fraction) ? NU_NO_RULE : nu_put_whole_part(out, &numeral);
}

static bool read_named_float(nu_cursor text, double *x) {
    bool is_negative = !nu_take_byte(&text, '+') && nu_take_byte(&text, '-');
    bool is_nan = equals_in_any_case(text, "nan");
    *x = is_nan ? NAN : is_negative ? -INFINITY : INFINITY;
    return is_nan || equals_in_any_case(text, "inf") || equals_in_any_case(text, "infinity");
}

static bool point_may_group(const nu_numeral *numeral, nu_cursor text) {
    return nu_left(numeral->fraction) == 3 && numeral->fraction.end == text.end &&
           nu_left(numeral->whole) - 1 < 3 && *numeral->whole.at != '0';
}

static nu_status to_float(nu_item item, nu_cast *cast, nu_items *out, nu_type *type) {
    double x;
    nu_numeral numeral;
    if (!is_string(item)) {
        if (nu_item_to_double(item, &x)) return NU_NO_RULE;
    } else if (read_numeral(text_of(item), &numeral)) {
        x = nu_numeral_to_double(&numeral);
        if (point_may_group(&numeral, text_of(item)))
            cast->first_ambiguous = nu_min(cast->first_ambiguous, nu_items_count(out));
    } else if (!read_named_float(text_of(item), &x)) {
        return NU_NO_RULE;
    }
    return nu_put_float(&out->bytes, x, type);
}

/* A count of ticks, each a second or a part of one, and some nanoseconds of either sign. */
static bool time_of_ticks(int64_t ticks, int64_t nanoseconds, int64_t tick, nu_time *time) {
    int64_t ticks_a_second = NU_NANOSECONDS / tick, seconds = ticks / ticks_a_second;
    if (seconds < FIRST_SECOND || seconds > LAST_SECOND) return false;
    nanoseconds += ticks % ticks_a_second * tick;
    for (; nanoseconds < 0; seconds--) nanoseconds += NU_NANOSECONDS;
    *time = (nu_time){.seconds = seconds + nanoseconds / NU_NANOSECONDS,
                      .nanoseconds = (uint32_t)(nanoseconds % NU_NANOSECONDS)};
    return true;
}

/* A float64 of seconds is not exact to the nanosecond, so it is rounded to the microsecond. */
static bool time_of_float(double ticks, int64_t tick, nu_time *time) {
    if (!(fabs(ticks) < 0x1p63)) return false;
    double whole = floor(ticks);
    return time_of_ticks((int64_t)whole, 1000 * llround((ticks - whole) * (double)tick / 1000),
                         tick, time);
}

static bool time_of_numeral(const nu_numeral *numeral, int64_t tick, nu_time *time) {
    uint32_t billionths;
    if (numeral->exponent || !nu_read_billionths(numeral->fraction, &billionths))
        return time_of_float(nu_numeral_to_double(numeral), tick, time);
    int64_t ticks = 0, sign = numeral->is_negative ? -1 : 1;
    for (const uint8_t *at = numeral->whole.at; at < numeral->whole.end; at++) {
        if (ticks > (INT64_MAX - (*at - '0')) / 10) return false;
        ticks = 10 * ticks + (*at - '0');
    }
    return time_of_ticks(sign * ticks, sign * (billionths * tick / NU_NANOSECONDS), tick, time);
}

static bool time_of_instant(nu_item item, nu_time *time) {
    if (item.size == 8) return time_of_ticks((int64_t)nu_load_le(item.bytes, 8), 0, 1, time);
    /* Too wide for a word. The remainder gives the nanoseconds, and a float the seconds. */
    nu_bignum wide;
    double all;
    item.type = NU_INTEGER;
    if (nu_bignum_read(&wide, item.bytes, item.size) || nu_item_to_double(item, &all)) return false;
    int64_t rest = (wide.negative ? -1 : 1) * (int64_t)nu_bignum_remainder(&wide, NU_NANOSECONDS);
    double seconds = (all - (double)rest) / NU_NANOSECONDS;
    return fabs(seconds) < 0x1p53 && time_of_ticks(llround(seconds), rest, NU_NANOSECONDS, time);
}

static bool read_time(nu_item item, const nu_cast *cast, nu_time *time) {
    int64_t tick = cast->nanoseconds_per_tick;
    nu_numeral numeral;
    double ticks;
    if (item.type == NU_INSTANT) return time_of_instant(item, time);
    if (is_string(item)) {
        nu_cursor text = text_of(item);
        if (tick && read_numeral(text, &numeral)) return time_of_numeral(&numeral, tick, time);
        nu_cursor iso = text;
        return (nu_take_iso_time(&iso, time) && !nu_left(iso)) ||
               (nu_take_written_time(&text, time) && !nu_left(text));
    }
    if (item.type == NU_INTEGER && item.size == 8) {
        int64_t number = (int64_t)nu_load_le(item.bytes, 8);
        if (tick) return time_of_ticks(number, 0, tick, time);
        return cast->target == NU_TO_DATE && nu_time_of_yyyymmdd(number, time);
    }
    if (!tick) return false;
    return !nu_item_to_double(item, &ticks) && time_of_float(ticks, tick, time);
}

static nu_status to_time(nu_item item, nu_cast *cast, nu_buffer *out) {
    nu_time time;
    if (!read_time(item, cast, &time)) return NU_NO_RULE;
    if (cast->target == NU_TO_DATE) {
        time.seconds -= (time.seconds % NU_SECONDS_A_DAY + NU_SECONDS_A_DAY) % NU_SECONDS_A_DAY;
        time.nanoseconds = 0;
    }
    cast->has_offsets |= time.has_offset;
    cast->has_nanoseconds |= time.nanoseconds % 1000 != 0;
    return nu_put_time(out, time);
}

static nu_status put_uuid(const uint8_t *bytes, nu_buffer *out) {
    char text[36], *next = text;
    for (size_t i = 0; i < 16; i++) {
        if (i == 4 || i == 6 || i == 8 || i == 10) *next++ = '-';
        *next++ = "0123456789abcdef"[bytes[i] >> 4];
        *next++ = "0123456789abcdef"[bytes[i] & 15];
    }
    return nu_buffer_append(out, text, sizeof text);
}

static nu_status to_text(nu_item item, nu_buffer *out) {
    if (item.type == NU_UUID && item.size == 16) return put_uuid(item.bytes, out);
    if (is_string(item)) return nu_buffer_append(out, item.bytes, item.size);
    nu_bignum integer;
    if (item.type != NU_INTEGER || nu_bignum_read(&integer, item.bytes, item.size))
        return NU_NO_RULE;
    char digits[NU_BIGNUM_TEXT], *end = digits + NU_BIGNUM_TEXT;
    const char *start = nu_bignum_format(&integer, end);
    return nu_buffer_append(out, start, (size_t)(end - start));
}

static nu_status convert(nu_item item, nu_cast *cast, nu_items *out, nu_type *type) {
    bool is_blank = cast->target != NU_TO_TEXT && is_string(item) && !nu_left(text_of(item));
    *type = NU_MISSING;
    if (item.type == NU_MISSING || is_blank) return NU_OK;
    switch (cast->target) {
    case NU_TO_INTEGER: *type = NU_INTEGER; return to_integer(item, &out->bytes);
    case NU_TO_FLOAT: return to_float(item, cast, out, type);
    case NU_TO_TEXT: *type = NU_TEXT; return to_text(item, &out->bytes);
    default: *type = NU_INSTANT; return to_time(item, cast, &out->bytes);
    }
}

static nu_status cast_blocks(const nu_column *column, nu_cast *cast, nu_values *values,
                             nu_buffer *scratch, nu_items *out) {
    for (size_t row = 0; row < column->length; row += NU_BLOCK) {
        size_t n = nu_min(column->length - row, NU_BLOCK);
        NU_TRY(nu_poll_at(row));
        nu_read_block(column, row, n, values);
        for (size_t i = 0; i < n; i++) {
            nu_item item;
            nu_type type;
            NU_TRY(nu_block_item(column, row, values, i, scratch, &item));
            nu_status status = convert(item, cast, out, &type);
            if (status) return status == NU_OUT_OF_RANGE ? NU_NO_RULE : status;
            NU_TRY(nu_items_append(out, type, nu_nothing, 0));
        }
    }
    return NU_OK;
}

nu_status nu_cast_column(const nu_column *column, nu_cast *cast, nu_items *out) {
    nu_values values;
    nu_buffer scratch = values.scratch = (nu_buffer){0};
    cast->has_offsets = cast->has_nanoseconds = false;
    cast->first_ambiguous = column->length;
    nu_status status = cast_blocks(column, cast, &values, &scratch, out);
    nu_buffer_free(&values.scratch);
    nu_buffer_free(&scratch);
    return status;
}

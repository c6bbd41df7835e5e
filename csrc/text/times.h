/* Dates and times that are written as text. */
#ifndef NU_TEXT_TIMES_H
#define NU_TEXT_TIMES_H

#include "text/cursor.h"

#define NU_NANOSECONDS 1000000000
#define NU_SECONDS_A_DAY 86400

typedef struct {
    int64_t seconds;      /* since 1970 UTC, which a time without an offset is taken to be in */
    uint32_t nanoseconds; /* after those */
    bool has_offset;
} nu_time;

/* ISO 8601's calendar forms, from 2025-01 to 2025-01-31T23:59:59.123456789+01:00, with or without
   their dashes and colons. Also what databases write: a space for the T, or UTC for the Z. */
bool nu_take_iso_time(nu_cursor *text, nu_time *time);

/* As web servers write it: 31/Jan/2025:23:59:59 +0100. */
bool nu_take_log_time(nu_cursor *text, nu_time *time);

/* The other spellings that have only one reading, in English: the year first, as in 2025/1/31, or
   the month by its name, as in Fri, 31 Jan 2025 and January 31, 2025. A clock may follow, as in
   9:30 PM or 21:30:00 GMT. */
bool nu_take_written_time(nu_cursor *text, nu_time *time);

/* An integer of eight digits, such as 20250131. */
bool nu_time_of_yyyymmdd(int64_t number, nu_time *time);

/* The digits after a point, in billionths. False if they are finer than that. */
bool nu_read_billionths(nu_cursor digits, uint32_t *billionths);

/* Appends the bytes of an instant. */
nu_status nu_put_time(nu_buffer *out, nu_time time);

#endif

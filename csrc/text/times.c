#include "text/times.h"

/* Starts a time at the midnight of this day, if the Gregorian calendar has it. */
static bool set_date(nu_time *time, int year, int month, int day) {
    static const int days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    const int days_before_1970 = 719162;
    if (year < 1 || month < 1 || month > 12) return false;
    bool is_leap_year = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    int first = days_before[month - 1] + (is_leap_year && month > 2);
    int next_first = days_before[month] + (is_leap_year && month >= 2);
    int years = year - 1, leap_days = years / 4 - years / 100 + years / 400;
    int64_t days = 365 * years + leap_days + first + day - 1 - days_before_1970;
    *time = (nu_time){.seconds = days * NU_SECONDS_A_DAY};
    return day >= 1 && day <= next_first - first;
}

static bool take_iso_date(nu_cursor *text, nu_time *time) {
    int year, month, day = 1;
    if (!nu_take_fixed(text, 4, &year)) return false;
    if (nu_take_byte(text, '-') || nu_take_byte(text, '/')) {
        uint8_t separator = text->at[-1];
        if (!nu_take_fixed(text, 2, &month)) return false;
        if (nu_left(*text) && !(nu_take_byte(text, separator) && nu_take_fixed(text, 2, &day)))
            return false;
    } else if (!nu_take_fixed(text, 2, &month) || !nu_take_fixed(text, 2, &day)) {
        return false;
    }
    return set_date(time, year, month, day);
}

/* Two digits after an optional colon. If they are not there, nothing is taken. */
NU_INLINE bool take_clock_part(nu_cursor *text, int *part) {
    nu_cursor rest = *text;
    nu_take_byte(&rest, ':');
    if (!nu_take_fixed(&rest, 2, part)) return false;
    *text = rest;
    return true;
}

bool nu_read_billionths(nu_cursor digits, uint32_t *billionths) {
    *billionths = 0;
    for (uint32_t worth = NU_NANOSECONDS / 10; digits.at < digits.end; digits.at++, worth /= 10) {
        if (!worth && *digits.at != '0') return false;
        *billionths += worth * (uint32_t)(*digits.at - '0');
    }
    return true;
}

NU_INLINE bool take_clock_after(int hour, nu_cursor *text, nu_time *time) {
    int minute = 0, second = 0;
    if (take_clock_part(text, &minute) && take_clock_part(text, &second) &&
        (nu_take_byte(text, '.') || nu_take_byte(text, ','))) {
        nu_cursor digits = nu_take_digits(text);
        if (!nu_left(digits) || !nu_read_billionths(digits, &time->nanoseconds)) return false;
    }
    time->seconds += 3600 * hour + 60 * minute + second;
    /* 24:00 is the next midnight, and a leap second is the next minute's first, as in POSIX. */
    bool is_end_of_day = hour == 24 && !minute && !second && !time->nanoseconds;
    return (hour < 24 || is_end_of_day) && minute < 60 && second <= 60;
}

static bool take_clock(nu_cursor *text, nu_time *time) {
    int hour;
    return nu_take_fixed(text, 2, &hour) && take_clock_after(hour, text, time);
}

/* If there is none, that is no fault. */
static bool take_offset(nu_cursor *text, nu_time *time) {
    if (!nu_left(*text)) return true;
    nu_cursor rest = *text;
    nu_take_byte(&rest, ' ');
    if (nu_take_byte(&rest, '+') || nu_take_byte(&rest, '-')) {
        int sign = rest.at[-1] == '-' ? -1 : 1, hours, minutes = 0, seconds = 0;
        if (!nu_take_fixed(&rest, 2, &hours)) return false;
        if (take_clock_part(&rest, &minutes)) take_clock_part(&rest, &seconds);
        if (hours > 23 || minutes > 59 || seconds > 59) return false;
        time->seconds -= sign * (3600 * hours + 60 * minutes + seconds);
    } else if (!nu_take_byte(&rest, 'Z') && !nu_take_byte(&rest, 'z') &&
               !nu_take_word(&rest, "UTC")) {
        return true;
    }
    *text = rest;
    time->has_offset = true;
    return true;
}

bool nu_take_iso_time(nu_cursor *text, nu_time *time) {
    if (!take_iso_date(text, time)) return false;
    bool has_clock = nu_take_byte(text, 'T') || nu_take_byte(text, ' ') || nu_take_byte(text, 't');
    return !has_clock || (take_clock(text, time) && take_offset(text, time));
}

static bool take_month_name(nu_cursor *text, int *month) {
    static const char names[] = "JanFebMarAprMayJunJulAugSepOctNovDec";
    for (int i = 0; i < 12 && nu_left(*text) >= 3; i++)
        if (!memcmp(text->at, names + 3 * i, 3)) {
            text->at += 3;
            *month = i + 1;
            return true;
        }
    return false;
}

bool nu_take_log_time(nu_cursor *text, nu_time *time) {
    int year, month, day;
    return nu_take_fixed(text, 2, &day) && nu_take_byte(text, '/') &&
           take_month_name(text, &month) && nu_take_byte(text, '/') &&
           nu_take_fixed(text, 4, &year) && set_date(time, year, month, day) &&
           (nu_take_byte(text, ':') || nu_take_byte(text, ' ')) && take_clock(text, time) &&
           take_offset(text, time);
}

/* A name in any case, whole or as its first three letters. Returns its number from 1, or 0. */
static int take_name(nu_cursor *text, const char *const *names, int count) {
    size_t size = 0;
    while (size < nu_left(*text) && (uint8_t)((text->at[size] | 0x20) - 'a') < 26) size++;
    for (int i = 0; i < count; i++) {
        size_t alike = 0;
        while (alike < size && (text->at[alike] | 0x20) == names[i][alike]) alike++;
        if (alike < size || (size != 3 && names[i][size])) continue;
        text->at += size;
        return i + 1;
    }
    return 0;
}

static bool take_one_or_two_digits(nu_cursor *text, int *number) {
    return nu_take_fixed(text, 2, number) || nu_take_fixed(text, 1, number);
}

static bool take_gap(nu_cursor *text) {
    const uint8_t *start = text->at;
    while (nu_left(*text) && memchr(" ,-./", *text->at, 5)) text->at++;
    return text->at > start;
}

static bool take_written_date(nu_cursor *text, nu_time *time) {
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday"};
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    int year, month, day;
    if (take_name(text, weekdays, 7)) take_gap(text);
    if (nu_take_fixed(text, 4, &year)) {
        if (!take_gap(text)) return false;
        uint8_t separator = text->at[-1];
        if (!(month = take_name(text, months, 12)) && !take_one_or_two_digits(text, &month))
            return false;
        return nu_take_byte(text, separator) && take_one_or_two_digits(text, &day) &&
               set_date(time, year, month, day);
    }
    if ((month = take_name(text, months, 12))) {
        if (!take_gap(text) || !take_one_or_two_digits(text, &day) || !take_gap(text)) return false;
    } else {
        if (!take_one_or_two_digits(text, &day)) return false;
        take_gap(text);
        if (!(month = take_name(text, months, 12))) return false;
        take_gap(text);
    }
    return nu_take_fixed(text, 4, &year) && set_date(time, year, month, day);
}

static bool take_written_clock(nu_cursor *text, nu_time *time) {
    static const char *const halves[] = {"am", "pm"};
    int hour;
    if (!take_one_or_two_digits(text, &hour) || nu_left(*text) < 3 || *text->at != ':' ||
        !take_clock_after(hour, text, time))
        return false;
    nu_cursor rest = nu_trimmed(*text);
    int half = take_name(&rest, halves, 2);
    if (half) {
        if (hour < 1 || hour > 12) return false;
        time->seconds += 3600 * (hour % 12 + 12 * (half - 1) - hour);
        *text = rest;
    }
    time->has_offset = nu_take_word(text, " GMT");
    return take_offset(text, time);
}

bool nu_take_written_time(nu_cursor *text, nu_time *time) {
    if (!take_written_date(text, time)) return false;
    if (!nu_left(*text)) return true;
    nu_take_byte(text, ',');
    bool has_clock = nu_take_byte(text, ' ') || nu_take_byte(text, ':') || nu_take_byte(text, 'T');
    return has_clock && take_written_clock(text, time);
}

bool nu_time_of_yyyymmdd(int64_t number, nu_time *time) {
    return number >= 10000101 && number <= 99991231 &&
           set_date(time, (int)(number / 10000), (int)(number / 100 % 100), (int)(number % 100));
}

nu_status nu_put_time(nu_buffer *out, nu_time time) {
    /* seconds * 10^9 + nanoseconds, in 128 bits of two's complement. */
    uint64_t seconds = (uint64_t)time.seconds, low = seconds * NU_NANOSECONDS + time.nanoseconds;
    uint64_t high = nu_mulhi(seconds, NU_NANOSECONDS) - (time.seconds < 0 ? NU_NANOSECONDS : 0) +
                    (low < time.nanoseconds);
    if (high == 0 - (low >> 63)) return nu_buffer_append_le(out, low, 8);
    uint8_t bytes[16];
    nu_store_le(bytes, low, 8);
    nu_store_le(bytes + 8, high, 8);
    nu_bignum wide;
    NU_TRY(nu_bignum_read(&wide, bytes, sizeof bytes));
    return nu_bignum_write(&wide, out);
}

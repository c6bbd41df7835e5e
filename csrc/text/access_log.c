/* A web server's log, in the common format or the combined one:

       ip ident user [time] "method path protocol" status bytes "referer" "agent"

   Whatever comes before or after those is ignored. A line is read only as far as its last wanted
   column. */
#include "text/log_escapes.h"
#include "text/numerals.h"
#include "text/records.h"
#include "text/times.h"

typedef struct {
    const nu_access_log *format;
    uint32_t last_wanted;
} reader;

/* From after an opening quote. Apache writes a quote inside as \", and nginx as \x22. */
static bool take_quoted(nu_cursor *text, nu_cursor *inside) {
    for (inside->at = text->at; nu_left(*text);) {
        inside->end = nu_take_until(text, '"').end;
        if (inside->end == text->end) return false;
        const uint8_t *escapes = inside->end;
        while (escapes > inside->at && escapes[-1] == '\\') escapes--;
        if ((inside->end - escapes) % 2 == 0) return true;
    }
    return false;
}

/* Whether a word is a numeric IPv4 or IPv6 address, and neither a host's name nor a time of day. */
static bool is_ip_address(nu_cursor word) {
    size_t dots = 0, colons = 0;
    bool has_double_colon = false;
    for (const uint8_t *at = word.at; at < word.end; at++) {
        if (*at != '.' && *at != ':' && nu_hex_digit(*at) < 0) return false;
        has_double_colon |= colons && *at == ':' && at[-1] == ':';
        dots += *at == '.';
        colons += *at == ':';
    }
    return dots == 3 || colons == 7 || has_double_colon;
}

/* X-Forwarded-For lists the client, and then each proxy. It may start with "unknown". */
static nu_cursor client_among(nu_cursor list) {
    for (nu_cursor rest = list; nu_left(rest);) {
        nu_cursor entry = nu_trimmed(nu_take_until(&rest, ','));
        if (is_ip_address(entry)) return entry;
    }
    return nu_take_until(&list, ',');
}

/* Moves past the next dash that has a word on each side, and gives the address before it. */
static bool take_to_dash(nu_cursor *words, nu_cursor *ip) {
    for (*ip = nu_take_until(words, ' '); nu_left(*words);) {
        if (nu_take_word(words, "- ") && nu_left(*words)) {
            if (nu_holds(*ip, ',')) *ip = client_among(*ip);
            return true;
        }
        bool is_listed = nu_left(*ip) && ip->end[-1] == ',';
        nu_cursor next = nu_take_until(words, ' ');
        *ip = (nu_cursor){is_listed ? ip->at : next.at, next.end};
    }
    return false;
}

/* The ident is a dash nearly everywhere, so the address is the word before a dash. That passes
   over a virtual host, or the prefix that syslog or a container's runtime adds. */
static bool take_address(nu_cursor *words, nu_cursor *ip) {
    const nu_cursor all = *words;
    if (take_to_dash(words, ip)) {
        if (!nu_holds(nu_trimmed(*words), ' ') || is_ip_address(*ip)) return true;
        /* The prefix may have dashes of its own, as in "10:00:00 - INFO - ". */
        for (nu_cursor rest = *words, later; take_to_dash(&rest, &later);)
            if (is_ip_address(later)) {
                *words = rest;
                *ip = later;
                break;
            }
        return true;
    }
    /* With a real ident, there is no telling unless the three words are all. */
    *words = all;
    *ip = client_among(nu_take_until(words, ' '));
    nu_take_until(words, ' ');
    nu_cursor after_user = *words;
    return nu_left(nu_take_until(&after_user, ' ')) && !nu_left(after_user);
}

/* RFC 5424: <priority>1 time host program process message-id structured-data. An absent part is a
   dash, which would pass for the ident. */
static void skip_syslog_header(nu_cursor *line) {
    nu_cursor rest = *line;
    if (!nu_take_byte(&rest, '<') || !nu_left(nu_take_digits(&rest)) || !nu_take_word(&rest, ">1 "))
        return;
    for (int part = 0; part < 5; part++) nu_take_until(&rest, ' ');
    if (!nu_take_byte(&rest, '-'))
        while (nu_take_byte(&rest, '['))
            for (nu_cursor value; nu_left(rest) && !nu_take_byte(&rest, ']');)
                if (*rest.at++ == '"') take_quoted(&rest, &value);
    if (!nu_take_byte(&rest, ' ')) return;
    nu_take_word(&rest, NU_BYTE_ORDER_MARK);
    *line = nu_trimmed(rest);
}

/* The time is in the brackets that the request follows. Others may come first, as in nginx[812]. */
static bool take_start(nu_cursor *line, nu_cursor *parts) {
    skip_syslog_header(line);
    nu_cursor words = *line, time;
    do {
        if (!nu_left(*line)) return false;
        nu_take_until(line, '[');
        time = nu_take_until(line, ']');
    } while (!nu_take_word(line, " \""));
    while (nu_holds(time, '[')) nu_take_until(&time, '[');
    words.end = time.at - 1;
    if (!take_address(&words, &parts[NU_LOG_IP])) return false;
    parts[NU_LOG_USER] = nu_trimmed(words);
    /* Apache writes an empty name as two quotes. */
    if (nu_left(parts[NU_LOG_USER]) == 2) nu_take_word(&parts[NU_LOG_USER], "\"\"");
    parts[NU_LOG_TIME] = time;
    return true;
}

static bool take_request(nu_cursor *line, nu_cursor *parts) {
    nu_cursor request;
    if (!take_quoted(line, &request)) return false;
    nu_cursor method = nu_take_until(&request, ' '), path = request;
    /* What is no request at all, such as the start of a TLS handshake, has neither. */
    if (!nu_left(path)) return true;
    while (path.end > path.at && path.end[-1] != ' ') path.end--;
    bool has_protocol = nu_left(path) && nu_take_word(&(nu_cursor){path.end, request.end}, "HTTP/");
    parts[NU_LOG_METHOD] = method;
    parts[NU_LOG_PATH] = has_protocol ? nu_trimmed(path) : request;
    return true;
}

static bool take_number(nu_cursor *line, nu_cursor *part) {
    if (!nu_take_byte(line, ' ')) return false;
    if (nu_take_byte(line, '-')) return true;
    *part = nu_take_digits(line);
    return nu_left(*part) > 0 && nu_left(*part) <= 18;
}

/* Some servers put a time or two before it. */
static bool take_optional(nu_cursor *line, nu_cursor *part) {
    for (; nu_left(*line); line->at++)
        if (nu_take_word(line, " \"")) return take_quoted(line, part);
    return true;
}

static bool parse_line(const reader *r, nu_cursor line, nu_cursor *parts) {
    if (!take_start(&line, parts)) return false;
    if (r->last_wanted < NU_LOG_METHOD) return true;
    if (!take_request(&line, parts) || !take_number(&line, &parts[NU_LOG_STATUS]) ||
        !take_number(&line, &parts[NU_LOG_BYTES]))
        return false;
    return r->last_wanted < NU_LOG_REFERER || (take_optional(&line, &parts[NU_LOG_REFERER]) &&
                                               take_optional(&line, &parts[NU_LOG_AGENT]));
}

static bool read_time(nu_cursor text, nu_time *time) {
    nu_cursor iso = text;
    return (nu_take_log_time(&text, time) && !nu_left(text)) ||
           (nu_take_iso_time(&iso, time) && !nu_left(iso));
}

static nu_status append_part(const reader *r, uint32_t column, nu_cursor part, nu_time time,
                             nu_items *values) {
    bool is_dash = nu_left(part) == 1 && *part.at == '-';
    if (!nu_left(part) || is_dash || nu_spells_any(part, r->format->rules.nulls))
        return nu_append_missing(values);
    if (column == NU_LOG_TIME) {
        NU_TRY(nu_put_time(&values->bytes, time));
        return nu_items_append(values, NU_INSTANT, nu_nothing, 0);
    }
    if (column == NU_LOG_STATUS || column == NU_LOG_BYTES) {
        NU_TRY(nu_put_whole_part(&values->bytes, &(nu_numeral){.whole = part}));
        return nu_items_append(values, NU_INTEGER, nu_nothing, 0);
    }
    if (!nu_holds(part, '\\')) return nu_items_append(values, NU_TEXT, part.at, nu_left(part));
    NU_TRY(nu_put_log_text(&values->bytes, part));
    return nu_items_append(values, NU_TEXT, nu_nothing, 0);
}

static nu_status read_line(void *context, nu_cursor line, nu_records *out) {
    const reader *r = context;
    const nu_access_log *format = r->format;
    nu_cursor parts[NU_LOG_COLUMNS];
    for (size_t i = 0; i <= r->last_wanted; i++) parts[i] = (nu_cursor){line.at, line.at};
    nu_time time = {0};
    bool is_read = parse_line(r, line, parts);
    for (size_t i = 0; is_read && i < format->wanted_count; i++)
        if (format->wanted[i] == NU_LOG_TIME) is_read = read_time(parts[NU_LOG_TIME], &time);
    if (!is_read)
        return format->rules.is_ragged ? nu_skip_stray_line(out)
                                       : nu_refuse(out, NU_NOT_A_LOG_LINE, 0);
    for (size_t i = 0; i < format->wanted_count; i++) {
        uint32_t column = format->wanted[i];
        NU_TRY(append_part(r, column, parts[column], time, &nu_fields_of(out)[i].values));
    }
    return NU_OK;
}

nu_status nu_split_access_log(const nu_access_log *format, const uint8_t *text, size_t size,
                              nu_records *out) {
    NU_TRY(nu_add_fields(out, format->wanted_count));
    reader r = {format, 0};
    for (size_t i = 0; i < format->wanted_count; i++)
        r.last_wanted = (uint32_t)nu_max(r.last_wanted, format->wanted[i]);
    return nu_read_lines(read_line, &r, &format->rules, text, size, out);
}

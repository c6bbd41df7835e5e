/* The backslash escapes of web servers' logs. */
#ifndef NU_TEXT_LOG_ESCAPES_H
#define NU_TEXT_LOG_ESCAPES_H

#include "text/cursor.h"

/* Appends a field with its escapes undone, so that Apache's \" and nginx's \x22 are one value.
   A field that would then be no UTF-8, such as a TLS handshake, is appended as it is written. */
nu_status nu_put_log_text(nu_buffer *out, nu_cursor field);

#endif

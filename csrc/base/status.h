#ifndef NU_STATUS_H
#define NU_STATUS_H

typedef enum {
    NU_OK,
    NU_NO_MEMORY,
    NU_MALFORMED,       /* a column's offsets, codes or characters are impossible */
    NU_OUT_OF_RANGE,    /* a number too wide for the scheme */
    NU_NO_RULE,         /* the scheme does not hash values of this type */
    NU_WEIGHT_TYPE,     /* a weight that is not a number */
    NU_WEIGHT_RANGE,    /* a negative or infinite weight */
    NU_TOO_MANY_GROUPS, /* more than 32-bit codes can name */
    NU_CORRUPT,
} nu_status;

#define NU_TRY(call)                                                                               \
    do {                                                                                           \
        nu_status failure_ = (call);                                                               \
        if (failure_) return failure_;                                                             \
    } while (0)

#endif

/* Parquet's numbers for the encodings that are read here. */
#ifndef NU_PARQUET_ENCODINGS_H
#define NU_PARQUET_ENCODINGS_H

enum { NU_PLAIN = 0, NU_PLAIN_DICTIONARY = 2, NU_RLE = 3, NU_RLE_DICTIONARY = 8 };

#endif

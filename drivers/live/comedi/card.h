/* One card's analog input, locked and set up as the settings ask. */
#pragma once

#include <sys/types.h>

#include "base/short_string.h"
#include "config/settings.h"

typedef struct Card Card;

enum {
    CARD_WARNING_CALIBRATION,
    CARD_WARNING_SKEW,
    CARD_WARNING_BUFFER,
    CARD_WARNINGS
};

typedef struct {
    char board[32];
    ScanLayout layout; /* as granted */
    size_t buffer_bytes;
    ShortString summary;
    ShortString warnings[CARD_WARNINGS]; /* each may be empty */
} CardInfo;

/* Scans source.comedi.channels as they stand. The card is silent until card_start. */
Card *card_create(const SourceSettings *settings, Error *error);
void card_destroy(Card *card);
const CardInfo *card_info(const Card *card);

/* Begins a stream at the first column of a scan. What is unread of an earlier one is gone. */
bool card_start(Card *card, Error *error);
/* Waits up to `timeout_s`, and is then as read(2) on a descriptor that does not block: EAGAIN when
 * the card is silent, EPIPE after an overrun, ENODEV when it has gone. It allocates nothing. */
ssize_t card_read(Card *card, void *bytes, size_t size, double timeout_s);

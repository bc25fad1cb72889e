/* The turns that have been followed, until they go out in the order of time. With hindsight they
 * wait for the turns after them, and are smoothed. */
#pragma once

#include "dsp/sync/follower.h"

#define TURN_QUEUE_SIZE 4096

typedef struct {
    size_t lag; /* the turns that the smoother looks ahead; 0 for none */
    size_t first, count;
    size_t ready; /* so many of the first are final */
    TurnRecord records[TURN_QUEUE_SIZE];
} TurnQueue;

static inline TurnRecord *turn_queue_at(TurnQueue *queue, size_t index)
{
    return &queue->records[(queue->first + index) % TURN_QUEUE_SIZE];
}

void turn_queue_clear(TurnQueue *queue);
/* A later turn than all others. */
void turn_queue_append(TurnQueue *queue, const TurnRecord *record);
/* An earlier one, while the spindle is followed backwards into an empty queue. */
void turn_queue_prepend(TurnQueue *queue, const TurnRecord *record);
/* Makes all final, as no more will come in this direction. */
void turn_queue_flush(TurnQueue *queue, int direction);
void turn_queue_pop(TurnQueue *queue);

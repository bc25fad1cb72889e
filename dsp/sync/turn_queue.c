#include "dsp/sync/turn_queue.h"

void turn_queue_clear(TurnQueue *queue)
{
    queue->first = queue->count = queue->ready = 0;
}

/* Corrects the turns from `ready` up to `end` by all that were followed after them. */
static void smooth(TurnQueue *queue, size_t end, int direction)
{
    double change[TRACK_MOTION] = {0};
    for (size_t done = 0; queue->lag && queue->ready + done < queue->count; done++) {
        size_t index = direction > 0 ? queue->count - 1 - done : queue->ready + done;
        TurnRecord *record = turn_queue_at(queue, index);
        record->start += index < end ? change[TRACK_START] : 0;
        smoother_step_back(&record->step, change);
    }
    queue->ready = end;
}

void turn_queue_append(TurnQueue *queue, const TurnRecord *record)
{
    *turn_queue_at(queue, queue->count++) = *record;
    if (queue->count - queue->ready > 2 * queue->lag)
        smooth(queue, queue->count - queue->lag, 1);
}

void turn_queue_prepend(TurnQueue *queue, const TurnRecord *record)
{
    queue->first = (queue->first + TURN_QUEUE_SIZE - 1) % TURN_QUEUE_SIZE;
    queue->count++;
    *turn_queue_at(queue, 0) = *record;
}

void turn_queue_flush(TurnQueue *queue, int direction)
{
    smooth(queue, queue->count, direction);
}

void turn_queue_pop(TurnQueue *queue)
{
    queue->first = (queue->first + 1) % TURN_QUEUE_SIZE;
    queue->count--;
    queue->ready--;
}

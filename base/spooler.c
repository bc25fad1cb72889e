#include "base/spooler.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/thread.h"

/* Some hundreds of lines. */
#define QUEUE_SIZE 65536
#define COUNT_LINE_SIZE 256
#define FLUSH_STEP_S 0.002

struct Spooler {
    int descriptor;
    const char *program;
    char batch[QUEUE_SIZE + COUNT_LINE_SIZE]; /* the thread's own */

    pthread_mutex_t lock; /* for all that follows; never held during a write */
    pthread_cond_t filled;
    char queue[QUEUE_SIZE];
    size_t length;
    uint64_t dropped; /* after the last line in the queue */
    bool busy;
};

static void write_all(int descriptor, const char *text, size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t count = write(descriptor, text + done, length - done);
        if (count > 0)
            done += (size_t)count;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = descriptor, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            return;
    }
}

/* Waits for lines, and moves them into the batch. Returns its length. */
static size_t take_batch(Spooler *spooler)
{
    pthread_mutex_lock(&spooler->lock);
    while (!(spooler->busy = spooler->length > 0 || spooler->dropped > 0))
        pthread_cond_wait(&spooler->filled, &spooler->lock);
    size_t length = spooler->length;
    uint64_t dropped = spooler->dropped;
    memcpy(spooler->batch, spooler->queue, length);
    spooler->length = spooler->dropped = 0;
    pthread_mutex_unlock(&spooler->lock);
    if (dropped > 0)
        length += (size_t)snprintf(spooler->batch + length, COUNT_LINE_SIZE,
                                   "%.64s: warning: %" PRIu64 " lines of the log were dropped "
                                   "here, as nothing was reading it\n",
                                   spooler->program, dropped);
    return length;
}

static void *spool(void *context)
{
    Spooler *spooler = context;
    while (true)
        write_all(spooler->descriptor, spooler->batch, take_batch(spooler));
    return NULL;
}

Spooler *spooler_create(int descriptor, const char *program, Error *error)
{
    Spooler *spooler = calloc(1, sizeof *spooler);
    if (!spooler) {
        error_out_of_memory(error);
        return NULL;
    }
    spooler->descriptor = descriptor;
    spooler->program = program;
    pthread_mutex_init(&spooler->lock, NULL);
    pthread_cond_init(&spooler->filled, NULL);
    pthread_t thread;
    if (!thread_start(&thread, "log", spool, spooler, error)) {
        free(spooler);
        return NULL;
    }
    pthread_detach(thread);
    return spooler;
}

void spooler_write(Spooler *spooler, const char *line, size_t length)
{
    pthread_mutex_lock(&spooler->lock);
    if (spooler->dropped > 0 || length > QUEUE_SIZE - spooler->length) {
        spooler->dropped++;
    } else {
        memcpy(spooler->queue + spooler->length, line, length);
        spooler->length += length;
    }
    spooler->busy = true;
    pthread_mutex_unlock(&spooler->lock);
    pthread_cond_signal(&spooler->filled);
}

static bool is_busy(Spooler *spooler)
{
    pthread_mutex_lock(&spooler->lock);
    bool busy = spooler->busy;
    pthread_mutex_unlock(&spooler->lock);
    return busy;
}

void spooler_flush(Spooler *spooler, double timeout_s)
{
    double deadline_s = clock_now_s() + timeout_s;
    while (is_busy(spooler) && clock_now_s() < deadline_s)
        clock_sleep_s(FLUSH_STEP_S);
}

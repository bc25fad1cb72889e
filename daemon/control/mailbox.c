#include "daemon/control/mailbox.h"

#include <semaphore.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct Desk {
    int bell; /* an eventfd, rung once for each order */
    sem_t answered;
    Order *_Atomic order;
    _Atomic bool closed;
};

Desk *desk_create(Error *error)
{
    Desk *desk = calloc(1, sizeof *desk);
    if (!desk || (desk->bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0) {
        error_set_errno(error, "cannot prepare for commands");
        free(desk);
        return NULL;
    }
    sem_init(&desk->answered, 0, 0);
    return desk;
}

void desk_destroy(Desk *desk)
{
    if (!desk)
        return;
    sem_destroy(&desk->answered);
    close(desk->bell);
    free(desk);
}

bool desk_submit(Desk *desk, Order *order)
{
    desk->order = order;
    eventfd_write(desk->bell, 1);
    while (desk->order && !desk->closed)
        sem_wait(&desk->answered);
    return !atomic_exchange(&desk->order, NULL);
}

Order *desk_take(Desk *desk)
{
    /* An order counts only once its bell has rung, so that no ring is ever left over. */
    Order *order = desk->order;
    return order && eventfd_read(desk->bell, &(eventfd_t){0}) == 0 ? order : NULL;
}

void desk_give_back(Desk *desk)
{
    desk->order = NULL;
    sem_post(&desk->answered);
}

int desk_descriptor(const Desk *desk)
{
    return desk->bell;
}

void desk_close(Desk *desk)
{
    desk->closed = true;
    sem_post(&desk->answered);
}

#include "daemon/control/mailbox.h"

#include <semaphore.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct Mailbox {
    int bell; /* an eventfd, rung once for each order */
    sem_t answered;
    Order *_Atomic order;
    _Atomic bool closed;
};

Mailbox *mailbox_create(Error *error)
{
    Mailbox *mailbox = calloc(1, sizeof *mailbox);
    if (!mailbox || (mailbox->bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0) {
        error_set_errno(error, "cannot prepare for commands");
        free(mailbox);
        return NULL;
    }
    sem_init(&mailbox->answered, 0, 0);
    return mailbox;
}

void mailbox_destroy(Mailbox *mailbox)
{
    if (!mailbox)
        return;
    sem_destroy(&mailbox->answered);
    close(mailbox->bell);
    free(mailbox);
}

bool mailbox_submit(Mailbox *mailbox, Order *order)
{
    mailbox->order = order;
    eventfd_write(mailbox->bell, 1);
    while (mailbox->order && !mailbox->closed)
        sem_wait(&mailbox->answered);
    return !atomic_exchange(&mailbox->order, NULL);
}

Order *mailbox_take(Mailbox *mailbox)
{
    /* An order counts only once its bell has rung, so that no ring is ever left over. */
    Order *order = mailbox->order;
    return order && eventfd_read(mailbox->bell, &(eventfd_t){0}) == 0 ? order : NULL;
}

void mailbox_give_back(Mailbox *mailbox)
{
    mailbox->order = NULL;
    sem_post(&mailbox->answered);
}

int mailbox_descriptor(const Mailbox *mailbox)
{
    return mailbox->bell;
}

void mailbox_close(Mailbox *mailbox)
{
    mailbox->closed = true;
    sem_post(&mailbox->answered);
}

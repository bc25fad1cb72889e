#include "drivers/live/tcp/acceptor.h"

#include <arpa/inet.h>
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/log.h"
#include "base/short_string.h"
#include "drivers/live/tcp/access.h"

#define SLOTS 8
#define HEADER_WITHIN_S 10.0
/* Closing with bytes unread would reset the connection, and might take the refusal with it. */
#define LINGER_S 2.0

/* In the order in which they give way to a new connection. */
typedef enum {
    SLOT_FREE,
    SLOT_REFUSED,
    SLOT_READING,
    SLOT_COMPLETE,
} SlotState;

typedef struct {
    SlotState state;
    Handshake handshake;
} Slot;

struct Acceptor {
    TcpAccess access;
    int listener;
    void (*tell)(void *context, const char *text);
    void *context;
    Slot slots[SLOTS];
};

static bool start_listening(Acceptor *acceptor, const char *name, Error *error)
{
    struct sockaddr_in *local = &acceptor->access.local;
    int listener = acceptor->listener =
        socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener < 0 ||
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){true}, sizeof(int)) != 0 ||
        bind(listener, (struct sockaddr *)local, sizeof *local) != 0 ||
        listen(listener, SOMAXCONN) != 0 ||
        getsockname(listener, (struct sockaddr *)local, &(socklen_t){sizeof *local}) != 0)
        return errno == EADDRINUSE
                   ? error_set(error,
                               "%s is in use, perhaps by another dynod: stop that, or "
                               "choose another port in source.listen",
                               name)
                   : error_set_errno(error, "cannot listen on source.listen = \"%s\"", name);
    char address[INET_ADDRSTRLEN];
    log_info("listening for samples on %s:%d%s",
             inet_ntop(AF_INET, &local->sin_addr, address, sizeof address), ntohs(local->sin_port),
             tcp_access_is_loopback(&acceptor->access) ? "" : ", with no encryption");
    return true;
}

Acceptor *acceptor_create(const SourceSettings *settings,
                          void (*tell)(void *context, const char *text), void *context,
                          Error *error)
{
    Acceptor *acceptor = calloc(1, sizeof *acceptor);
    if (!acceptor) {
        error_out_of_memory(error);
        return NULL;
    }
    acceptor->listener = -1;
    acceptor->tell = tell;
    acceptor->context = context;
    if (tcp_access_init(&acceptor->access, settings, error) &&
        start_listening(acceptor, settings->listen, error))
        return acceptor;
    acceptor_destroy(acceptor);
    return NULL;
}

static void vacate(Slot *slot)
{
    if (slot->state != SLOT_FREE)
        close(slot->handshake.peer.descriptor);
    slot->state = SLOT_FREE;
}

void acceptor_destroy(Acceptor *acceptor)
{
    if (!acceptor)
        return;
    for (size_t i = 0; i < SLOTS; i++)
        vacate(&acceptor->slots[i]);
    if (acceptor->listener >= 0)
        close(acceptor->listener);
    free(acceptor);
}

static void enter(Slot *slot, SlotState state)
{
    slot->state = state;
    slot->handshake.since_s = clock_now_s();
}

/* NULL if none is in this state. */
static Slot *oldest_in(Acceptor *acceptor, SlotState state)
{
    Slot *oldest = NULL;
    for (Slot *slot = acceptor->slots; slot < acceptor->slots + SLOTS; slot++)
        if (slot->state == state &&
            (!oldest || slot->handshake.since_s < oldest->handshake.since_s))
            oldest = slot;
    return oldest;
}

/* Gives the peer a slot, but takes none that is in a later state than `rank`. */
static Slot *seat(Acceptor *acceptor, TcpPeer peer, SlotState rank)
{
    for (SlotState state = SLOT_FREE; state <= rank; state++) {
        Slot *slot = oldest_in(acceptor, state);
        if (!slot)
            continue;
        vacate(slot);
        slot->handshake.peer = peer;
        slot->handshake.length = 0;
        enter(slot, rank);
        return slot;
    }
    close(peer.descriptor);
    return NULL;
}

/* We send two short lines at most, so there is always room for them. */
static void send_line(TcpPeer peer, const char *text)
{
    struct iovec parts[] = {{(char *)text, strlen(text)}, {"\n", 1}};
    sendmsg(peer.descriptor, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL);
}

static void send_refusal(Acceptor *acceptor, TcpPeer peer, const char *reason)
{
    char text[6 * sizeof(Error)]; /* enough if each byte is escaped */
    JsonWriter json = json_writer(text, sizeof text);
    json_open_object(&json, NULL);
    json_put_bool(&json, "ok", false);
    json_put_string(&json, "message", reason);
    json_close_object(&json);
    send_line(peer, text);
    shutdown(peer.descriptor, SHUT_WR);
    snprintf(text, sizeof text, "refused the sender at %s: %s", peer.address, reason);
    acceptor->tell(acceptor->context, text);
}

static void refuse(Acceptor *acceptor, Slot *slot, const char *reason)
{
    send_refusal(acceptor, slot->handshake.peer, reason);
    enter(slot, SLOT_REFUSED);
}

void acceptor_expel(Acceptor *acceptor, TcpPeer peer, const char *reason)
{
    send_refusal(acceptor, peer, reason);
    seat(acceptor, peer, SLOT_REFUSED);
}

static void accept_one(Acceptor *acceptor)
{
    struct sockaddr_in remote = {0};
    TcpPeer peer = {.descriptor =
                        accept4(acceptor->listener, (struct sockaddr *)&remote,
                                &(socklen_t){sizeof remote}, SOCK_NONBLOCK | SOCK_CLOEXEC)};
    if (peer.descriptor < 0)
        return;
    inet_ntop(AF_INET, &remote.sin_addr, peer.address, sizeof peer.address);
    if (tcp_access_allows(&acceptor->access, remote.sin_addr))
        seat(acceptor, peer, SLOT_READING);
    else
        acceptor_expel(acceptor, peer,
                       short_string_of("%s is not in dynod's source.allow", peer.address).text);
}

static bool has_ended(ssize_t received)
{
    return received == 0 || (received < 0 && errno != EAGAIN && errno != EINTR);
}

/* Leaves what follows the line in the socket, as a sender need not wait for the reply. */
static void read_line(Acceptor *acceptor, Slot *slot)
{
    Handshake *handshake = &slot->handshake;
    char *rest = handshake->line + handshake->length;
    int descriptor = handshake->peer.descriptor;
    ssize_t size = recv(descriptor, rest, sizeof handshake->line - handshake->length, MSG_PEEK);
    if (has_ended(size) && handshake->length == 0)
        vacate(slot);
    else if (has_ended(size))
        refuse(acceptor, slot, "the connection ended inside the header, before a line feed");
    if (size <= 0)
        return;
    const char *end = memchr(rest, '\n', (size_t)size);
    size_t wanted = end ? (size_t)(end + 1 - rest) : (size_t)size;
    if (recv(descriptor, rest, wanted, 0) != (ssize_t)wanted) {
        vacate(slot);
        return;
    }
    handshake->length += wanted;
    if (end)
        enter(slot, SLOT_COMPLETE);
    else if (handshake->length == sizeof handshake->line)
        refuse(acceptor, slot,
               short_string_of("the header must be one line of JSON, of up to %d bytes",
                               TCP_MAX_HEADER_BYTES)
                   .text);
}

static void attend(Acceptor *acceptor, Slot *slot, bool readable)
{
    Handshake *handshake = &slot->handshake;
    double age_s = clock_now_s() - handshake->since_s;
    int descriptor = handshake->peer.descriptor;
    if (slot->state == SLOT_READING && readable)
        read_line(acceptor, slot);
    else if (slot->state == SLOT_READING && age_s > HEADER_WITHIN_S)
        refuse(acceptor, slot, "no header has come: send one line of JSON, and a line feed");
    else if (slot->state == SLOT_REFUSED &&
             (age_s > LINGER_S || (readable && has_ended(recv(descriptor, handshake->line,
                                                              sizeof handshake->line, 0)))))
        vacate(slot);
}

void acceptor_wait(Acceptor *acceptor, int sender, double timeout_s)
{
    struct pollfd waits[SLOTS + 2] = {[SLOTS] = {acceptor->listener, POLLIN, 0},
                                      {sender, POLLIN, 0}};
    for (size_t i = 0; i < SLOTS; i++) {
        const Slot *slot = &acceptor->slots[i];
        bool watched = slot->state == SLOT_READING || slot->state == SLOT_REFUSED;
        waits[i] = (struct pollfd){watched ? slot->handshake.peer.descriptor : -1, POLLIN, 0};
    }
    poll(waits, SLOTS + 2, (int)ceil(1e3 * timeout_s));
    for (size_t i = 0; i < SLOTS; i++)
        attend(acceptor, &acceptor->slots[i], waits[i].revents);
    if (waits[SLOTS].revents)
        accept_one(acceptor);
}

const Handshake *acceptor_oldest(Acceptor *acceptor)
{
    const Slot *slot = oldest_in(acceptor, SLOT_COMPLETE);
    return slot ? &slot->handshake : NULL;
}

TcpPeer acceptor_admit(Acceptor *acceptor, const char *reply)
{
    Slot *slot = oldest_in(acceptor, SLOT_COMPLETE);
    slot->state = SLOT_FREE;
    send_line(slot->handshake.peer, reply);
    keepalive_enable(slot->handshake.peer.descriptor);
    return slot->handshake.peer;
}

void acceptor_refuse(Acceptor *acceptor, const char *reason)
{
    refuse(acceptor, oldest_in(acceptor, SLOT_COMPLETE), reason);
}

/* The protocol of sd_notify(3), which systemd keeps stable: one datagram to $NOTIFY_SOCKET. Its own
 * function cannot be used, as it waits for as long as nobody reads that socket. */
#include "base/notify.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/short_string.h"

/* False if the message should be sent again later. */
static bool send_state(const char *state, int flags)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const char *path = getenv("NOTIFY_SOCKET");
    size_t length = path ? strlen(path) : 0;
    if (length == 0 || length > sizeof address.sun_path)
        return true;
    memcpy(address.sun_path, path, length);
    if (*path == '@') /* the abstract namespace */
        address.sun_path[0] = '\0';
    int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (descriptor < 0)
        return false;
    bool sent =
        sendto(descriptor, state, strlen(state), flags | MSG_NOSIGNAL, (struct sockaddr *)&address,
               (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length)) > 0;
    close(descriptor);
    return sent;
}

void notify_ready(void)
{
    send_state("READY=1", 0);
}

void notify_alive(void)
{
    if (getenv("WATCHDOG_USEC"))
        send_state("WATCHDOG=1", MSG_DONTWAIT);
}

bool notify_status(const char *text)
{
    /* A second line would be taken for another message. */
    return send_state(short_string_of("STATUS=%.*s", (int)strcspn(text, "\n"), text).text,
                      MSG_DONTWAIT);
}

void notify_stopping(void)
{
    send_state("STOPPING=1", MSG_DONTWAIT);
}

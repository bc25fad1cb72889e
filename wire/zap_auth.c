#include "wire/zap_auth.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

#include "base/log.h"
#include "base/macros.h"
#include "base/thread.h"
#include "wire/socket.h"

#define ZAP_ENDPOINT "inproc://zeromq.zap.01"

/* The frames of a request. */
enum {
    ZAP_VERSION,
    ZAP_ID,
    ZAP_DOMAIN,
    ZAP_ADDRESS,
    ZAP_IDENTITY,
    ZAP_MECHANISM,
    ZAP_KEY,
    FRAMES
};

typedef struct {
    size_t size;
    char bytes[256]; /* and a NUL */
} ZapFrame;

struct ZapAuth {
    void *socket; /* the thread closes it */
    pthread_t thread;
    char own_key[KEY_LETTERS + 1];
    LogLimit refusals;
    char folder[];
};

static bool names_public_key(const char *name)
{
    const char *suffix = strrchr(name, '.');
    return name[0] != '.' && suffix && strcmp(suffix, PUBLIC_KEY_SUFFIX) == 0;
}

/* Counts the files that hold `key`. For NULL it counts all that hold one, and warns of the rest. */
static size_t count_keys(DIR *listing, const char *folder, const char *key)
{
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        if (!names_public_key(entry->d_name))
            continue;
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%s", folder, entry->d_name);
        Keys keys;
        Error error;
        if (keys_read(path, false, &keys, &error))
            count += !key || strcmp(keys.public_key, key) == 0;
        else if (!key)
            log_warning("%s", error.message);
    }
    return count;
}

static bool is_allowed(const ZapAuth *auth, const ZapFrame *request)
{
    if (strcmp(request[ZAP_MECHANISM].bytes, "CURVE") != 0 || request[ZAP_KEY].size != KEY_BYTES)
        return false;
    char key[KEY_LETTERS + 1];
    zmq_z85_encode(key, (const uint8_t *)request[ZAP_KEY].bytes, KEY_BYTES);
    if (strcmp(key, auth->own_key) == 0)
        return true;
    DIR *listing = opendir(auth->folder);
    if (!listing)
        return false;
    size_t count = count_keys(listing, auth->folder, key);
    closedir(listing);
    return count > 0;
}

/* False when the context has ended. */
static bool receive_request(void *socket, ZapFrame request[FRAMES])
{
    memset(request, 0, FRAMES * sizeof *request);
    int more = 1;
    for (size_t i = 0; more; i++) {
        ZapFrame surplus, *frame = i < FRAMES ? &request[i] : &surplus;
        int size;
        while ((size = zmq_recv(socket, frame->bytes, sizeof frame->bytes - 1, 0)) < 0)
            if (errno != EINTR)
                return false;
        frame->size = MIN((size_t)size, sizeof frame->bytes - 1);
        zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more});
    }
    return true;
}

static void send_verdict(void *socket, const ZapFrame *id, bool allowed)
{
    zmq_send(socket, "1.0", 3, ZMQ_SNDMORE);
    zmq_send(socket, id->bytes, id->size, ZMQ_SNDMORE);
    zmq_send(socket, allowed ? "200" : "400", 3, ZMQ_SNDMORE);
    /* No status text, user or metadata. */
    zmq_send(socket, "", 0, ZMQ_SNDMORE);
    zmq_send(socket, "", 0, ZMQ_SNDMORE);
    zmq_send(socket, "", 0, 0);
}

static void *serve_requests(void *context)
{
    ZapAuth *auth = context;
    for (ZapFrame request[FRAMES]; receive_request(auth->socket, request);) {
        bool allowed = is_allowed(auth, request);
        if (!allowed)
            log_warning_limited(&auth->refusals,
                                "refused a client at %s: to let it in, copy its %s file to %s",
                                request[ZAP_ADDRESS].bytes, PUBLIC_KEY_SUFFIX, auth->folder);
        send_verdict(auth->socket, &request[ZAP_ID], allowed);
    }
    zmq_close(auth->socket);
    return NULL;
}

static bool check_folder(const char *folder, Error *error)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return error_set_errno(error, "security.client_keys_directory: cannot open %s", folder);
    if (count_keys(listing, folder, NULL) == 0)
        log_warning("%s holds no %s file, so no other computer can connect yet", folder,
                    PUBLIC_KEY_SUFFIX);
    closedir(listing);
    return true;
}

static bool open_socket(ZapAuth *auth, void *context, Error *error)
{
    return ((auth->socket = zmq_socket(context, ZMQ_REP)) &&
            socket_set_option(auth->socket, ZMQ_LINGER, 0) &&
            zmq_bind(auth->socket, ZAP_ENDPOINT) == 0) ||
           error_set(error, "cannot prepare to check keys: %s", zmq_strerror(errno));
}

ZapAuth *zap_auth_create(void *context, const Keys *own, const char *folder, Error *error)
{
    ZapAuth *auth = calloc(1, sizeof *auth + strlen(folder) + 1);
    if (!auth) {
        error_out_of_memory(error);
        return NULL;
    }
    memcpy(auth->own_key, own->public_key, sizeof auth->own_key);
    memcpy(auth->folder, folder, strlen(folder) + 1);
    if (check_folder(folder, error) && open_socket(auth, context, error) &&
        thread_start(&auth->thread, "zap_auth", serve_requests, auth, error))
        return auth;
    if (auth->socket)
        zmq_close(auth->socket);
    free(auth);
    return NULL;
}

void zap_auth_destroy(ZapAuth *auth)
{
    if (!auth)
        return;
    pthread_join(auth->thread, NULL);
    free(auth);
}

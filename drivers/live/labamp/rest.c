#include "drivers/live/labamp/rest.h"

#include <ctype.h>
#include <curl/curl.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/short_string.h"
#include "drivers/shared_library.h"

#define TIMEOUT_MS 5000L
#define MAX_REPLY_BYTES (256 << 10)
#define HOST_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-"

#define LIBRARY_FUNCTIONS(X) \
    X(global_init)           \
    X(easy_init) X(easy_setopt) X(easy_perform) X(easy_getinfo) X(easy_strerror) X(easy_cleanup)

/* The functions of libcurl, which is loaded on first use. */
static struct {
#define MEMBER(name) __typeof__(curl_##name) *(name);
    LIBRARY_FUNCTIONS(MEMBER)
#undef MEMBER
    bool loaded;
} curl;

struct RestClient {
    CURL *handle;
    ShortString host;
    json_t *reply;
    bool unreachable;
    size_t length;
    char body[MAX_REPLY_BYTES];
};

static void load_library(void)
{
#define NAME(name) "curl_" #name,
    static const char *const names[] = {LIBRARY_FUNCTIONS(NAME) NULL};
#undef NAME
    curl.loaded = shared_library_load("libcurl.so.4", names, &curl, &(Error){0}) &&
                  curl.global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK;
}

static size_t keep_body(char *bytes, size_t size, size_t count, void *context)
{
    RestClient *client = context;
    size *= count;
    if (size > sizeof client->body - client->length)
        return 0;
    memcpy(client->body + client->length, bytes, size);
    client->length += size;
    return size;
}

/* It goes into a URL, where it must not bring a user, a path or a query. */
static bool is_host(const char *text)
{
    const char *end = text + strspn(text, HOST_LETTERS);
    return end > text && end - text < 256 &&
           (!*end || (*end == ':' && end[1] && !end[1 + strspn(end + 1, "0123456789")]));
}

RestClient *rest_create(const char *host, Error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (!is_host(host)) {
        error_set(error,
                  "\"%s\" is no address: give the LabAmp's IPv4 address or name alone, with "
                  ":PORT if that is not 80",
                  host);
        return NULL;
    }
    pthread_once(&once, load_library);
    if (!curl.loaded) {
        error_set(error, "a LabAmp needs the library libcurl: sudo apt-get install libcurl4");
        return NULL;
    }
    RestClient *client = calloc(1, sizeof *client);
    if (!client || !(client->handle = curl.easy_init())) {
        free(client);
        error_out_of_memory(error);
        return NULL;
    }
    client->host = short_string_of("%s", host);
    /* The samples cannot come through a proxy, so the environment's is not for us. */
    curl.easy_setopt(client->handle, CURLOPT_PROXY, "");
    curl.easy_setopt(client->handle, CURLOPT_IPRESOLVE, (long)CURL_IPRESOLVE_V4);
    curl.easy_setopt(client->handle, CURLOPT_NOSIGNAL, 1L);
    curl.easy_setopt(client->handle, CURLOPT_TIMEOUT_MS, TIMEOUT_MS);
    curl.easy_setopt(client->handle, CURLOPT_WRITEFUNCTION, keep_body);
    curl.easy_setopt(client->handle, CURLOPT_WRITEDATA, client);
    return client;
}

void rest_destroy(RestClient *client)
{
    if (!client)
        return;
    curl.easy_cleanup(client->handle);
    json_decref(client->reply);
    free(client);
}

/* The HTTP status of a failure is not documented, so the body decides. */
static const json_t *exchange(RestClient *client, const char *path, Error *error)
{
    curl.easy_setopt(client->handle, CURLOPT_URL,
                     short_string_of("http://%s%s", client->host.text, path).text);
    json_decref(client->reply);
    client->length = 0;
    CURLcode code = curl.easy_perform(client->handle);
    client->unreachable = code != CURLE_OK && code != CURLE_WRITE_ERROR;
    client->reply = code == CURLE_OK ? json_loadb(client->body, client->length, 0, NULL) : NULL;
    double result = rest_number(client->reply, "result");
    if (result == 0)
        return client->reply;
    long status = 0;
    curl.easy_getinfo(client->handle, CURLINFO_RESPONSE_CODE, &status);
    if (client->unreachable)
        error_set(error, "it does not answer (%s): check its power, its cable and its address",
                  curl.easy_strerror(code));
    else if (isnan(result))
        error_set(error, "its answer to %s (HTTP %ld) is not a LabAmp's: check the address", path,
                  status);
    else
        error_set(error, "it refuses %s: %.80s (%.200s)", path, rest_reason(client),
                  rest_text(rest_member(client->reply, "error"), "detail"));
    return NULL;
}

const json_t *rest_get(RestClient *client, const char *path, Error *error)
{
    curl.easy_setopt(client->handle, CURLOPT_HTTPGET, 1L);
    return exchange(client, path, error);
}

const json_t *rest_post(RestClient *client, const char *path, json_t *request, Error *error)
{
    char *text = json_tree_text(request, JSON_FULL_DIGITS, false);
    json_decref(request);
    if (!text) {
        error_out_of_memory(error);
        return NULL;
    }
    curl.easy_setopt(client->handle, CURLOPT_COPYPOSTFIELDS, text);
    free(text);
    return exchange(client, path, error);
}

bool rest_is_unreachable(const RestClient *client)
{
    return client->unreachable;
}

const char *rest_reason(const RestClient *client)
{
    return rest_text(rest_member(client->reply, "error"), "reason");
}

const char *rest_address(const RestClient *client)
{
    char *address = NULL;
    curl.easy_getinfo(client->handle, CURLINFO_PRIMARY_IP, &address);
    return address ? address : "";
}

const json_t *rest_member(const json_t *object, const char *name)
{
    ShortString hyphenated = {""};
    for (const char *c = name; *c; c++)
        short_string_add(&hyphenated, "%s%c", isupper(*c) ? "-" : "", tolower(*c));
    const json_t *member = NULL;
    for (; object && !member; object = json_object_get(object, "data"))
        if (!(member = json_object_get(object, name)))
            member = json_object_get(object, hyphenated.text);
    return member;
}

const char *rest_text(const json_t *object, const char *name)
{
    const char *text = json_string_value(rest_member(object, name));
    return text ? text : "";
}

double rest_number(const json_t *object, const char *name)
{
    const json_t *member = rest_member(object, name);
    double number = json_number_value(member);
    return json_is_number(member) || number_from_text(rest_text(object, name), &number) ? number
                                                                                        : NAN;
}

/* A LabAmp's REST interface: JSON over HTTP. A client belongs to one thread at a time. Its calls
 * allocate, and wait for the network for a few seconds at most. */
#pragma once

#include <jansson.h>

#include "base/error.h"

typedef struct RestClient RestClient;

/* `host` is a name or an IPv4 address, with an optional port. Nothing is sent yet. */
RestClient *rest_create(const char *host, Error *error);
void rest_destroy(RestClient *client);

/* A reply lasts until the next call. It is NULL unless its `result` is 0. */
const json_t *rest_get(RestClient *client, const char *path, Error *error);
/* Takes the request over. */
const json_t *rest_post(RestClient *client, const char *path, json_t *request, Error *error);

/* After a failure: whether the device could not be reached, as against having said no. */
bool rest_is_unreachable(const RestClient *client);
/* The device's word for why it said no, such as "already_waiting"; else empty. */
const char *rest_reason(const RestClient *client);
/* The address that gave the last reply. */
const char *rest_address(const RestClient *client);

/* A member by its name in camel case, also if it is spelt with hyphens, or lies inside `data`: the
 * manuals and the firmware differ on both. NULL if there is none, or no object. */
const json_t *rest_member(const json_t *object, const char *name);
/* Empty if it is no string. */
const char *rest_text(const json_t *object, const char *name);
/* Also from a string. NaN if it is neither. */
double rest_number(const json_t *object, const char *name);

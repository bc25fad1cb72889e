/* Who listens to an XPUB socket, and to which topics. A subscriber is a connection that has
 * subscribed to anything, however often. It belongs to the socket's thread. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "wire/topic.h"

typedef struct Subscriptions Subscriptions;

/* Create it before the socket is bound, and destroy it before the socket is closed. */
Subscriptions *subscriptions_create(void *context, void *socket, Error *error);
/* Takes in the news that has reached the socket, and says whether there was a subscription. */
bool subscriptions_update(Subscriptions *subscriptions);
void subscriptions_destroy(Subscriptions *subscriptions);

size_t subscriptions_count(const Subscriptions *subscriptions);
/* Whether the kernel still holds bytes that a subscriber has not taken. */
bool subscriptions_is_behind(const Subscriptions *subscriptions);
bool subscriptions_wants(const Subscriptions *subscriptions, Topic topic);

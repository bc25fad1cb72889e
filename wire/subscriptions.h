/* Who listens to an XPUB socket, and to which topics. A subscriber is a connection that has
 * subscribed to anything, however often. It belongs to the socket's thread. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "wire/topic.h"

typedef struct Audience Audience;

/* Create it before the socket is bound, and destroy it before the socket is closed. */
Audience *audience_create(void *context, void *socket, Error *error);
/* Takes in the news that has reached the socket, and says whether there was a subscription. */
bool audience_update(Audience *audience);
void audience_destroy(Audience *audience);

size_t audience_count(const Audience *audience);
/* Whether the kernel still holds bytes that a subscriber has not taken. */
bool audience_is_behind(const Audience *audience);
bool audience_wants(const Audience *audience, Topic topic);

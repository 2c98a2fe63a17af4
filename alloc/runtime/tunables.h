// glibc's ways to tune its malloc, where they have a meaning for this one.
#pragma once

#include "profiles/policy.h"

// For mallopt. False if the value is bad. A parameter with no meaning here changes nothing.
bool tunables_take_option(struct policy *policy, int parameter, int value);
// Reads GLIBC_TUNABLES and the MALLOC_ variables, and warns of each bad value.
void tunables_read(struct policy *policy);

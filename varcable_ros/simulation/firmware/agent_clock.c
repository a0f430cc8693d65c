/* Preloaded into the agent, so that it tells PX4 the simulated companion computer's time, and not the wall clock's.
 * That is PX4's own time when it asked, plus VARCABLE_CLOCK_LEAD seconds. The layout is DDS-XRCE's. */
#define _GNU_SOURCE
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { TIMESTAMP_REPLY = 15, NO_KEY_FROM = 128 };

struct reply {
    uint8_t id, flags;
    uint16_t length;
    struct {
        int32_t seconds;
        uint32_t nanoseconds;
    } transmit, receive, originate;
};

ssize_t sendto(int socket, const void *data, size_t size, int flags, const struct sockaddr *to, socklen_t to_length) {
    const uint8_t *bytes = data;
    size_t header = size && bytes[0] < NO_KEY_FROM ? 8 : 4;
    struct reply reply;
    uint8_t changed[8 + sizeof reply];
    if (size == header + sizeof reply && bytes[1] == 0 && bytes[header] == TIMESTAMP_REPLY) {
        const char *lead = getenv("VARCABLE_CLOCK_LEAD");
        memcpy(&reply, bytes + header, sizeof reply);
        reply.receive = reply.originate;
        reply.receive.seconds += lead ? atoi(lead) : 0;
        reply.transmit = reply.receive;
        memcpy(changed, bytes, header);
        memcpy(changed + header, &reply, sizeof reply);
        data = changed;
    }
    return syscall(SYS_sendto, socket, data, size, flags, to, to_length);
}

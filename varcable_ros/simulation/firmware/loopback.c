/* Preloaded into PX4, the agent and the nodes, which would listen on every interface and have no option against it.
 * A socket that is bound to the loopback address can neither be reached from outside nor send there. */
#define _GNU_SOURCE
#include <netinet/in.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int bind(int socket, const struct sockaddr *address, socklen_t length) {
    struct sockaddr_in confined;
    if (address && address->sa_family == AF_INET && length >= sizeof confined) {
        memcpy(&confined, address, sizeof confined);
        confined.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
        return syscall(SYS_bind, socket, &confined, sizeof confined);
    }
    return syscall(SYS_bind, socket, address, length);
}

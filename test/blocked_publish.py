"""Can a dead subscriber hold up a publisher? `python test/blocked_publish.py [--shared-memory]`, in a private domain.

The subscriber is stopped at random moments. If the publisher then stands still, the subscriber is killed right there.
"""

import multiprocessing
import os
import random
import signal
import sys
import time

import rclpy
from std_msgs.msg import String

from varcable_ros.graph.isolation import isolated_environment, private_domain
from varcable_ros.nodes.transport import avoid_shared_memory

TRIES = 600


def subscribe():
    rclpy.init()
    node = rclpy.create_node("subscriber")
    node.create_subscription(String, "words", print, 10)
    signal.pause()


def publish(count, longest):
    rclpy.init()
    node = rclpy.create_node("publisher")
    publisher = node.create_publisher(String, "words", 10)
    while not publisher.get_subscription_count():
        time.sleep(0.1)
    while True:
        began = time.perf_counter()
        publisher.publish(String())
        longest.value, count.value = max(longest.value, time.perf_counter() - began), count.value + 1
        time.sleep(1e-4)


def stands_still(count, seconds):
    before = count.value
    time.sleep(seconds)
    return count.value == before


def main():
    os.environ.update(isolated_environment(private_domain()))
    if "--shared-memory" not in sys.argv:
        avoid_shared_memory()
    count, longest = multiprocessing.RawValue("q"), multiprocessing.RawValue("d")
    subscriber = multiprocessing.Process(target=subscribe, daemon=True)
    subscriber.start()
    multiprocessing.Process(target=publish, args=(count, longest), daemon=True).start()
    while not count.value:
        time.sleep(0.1)
    for _ in range(TRIES):
        os.kill(subscriber.pid, signal.SIGSTOP)
        time.sleep(0.002)
        if stands_still(count, 0.004) and stands_still(count, 0.3):
            break
        os.kill(subscriber.pid, signal.SIGCONT)
        time.sleep(0.003 * random.random())
    subscriber.kill()
    time.sleep(4)
    print(f"the longest of {count.value} publishes took {longest.value:.3f} s")
    for process in multiprocessing.active_children():
        process.kill()


if __name__ == "__main__":
    main()

"""The program that calls METIS for `metis_process`. It loads neither NumPy nor a kernel.

Its arguments are the numbers of nodes and of edge ends, and then the parent's `sys.path`. Standard
input is a socket. It brings the graph's starts and neighbours as 64-bit integers, and then one byte
as the word to begin. It takes back each node's position as 32-bit integers.
"""

import socket
import sys
from array import array


def main(nodes: int, ends: int) -> None:
    from ooc.system.platform import system

    # A parent that has died before this call has left too little in the socket to keep METIS busy.
    system.end_with_parent()
    import pymetis

    start, neighbour = array("q", [0]) * (nodes + 1), array("q", [0]) * ends
    with socket.socket(fileno=0) as parent, parent.makefile("rb") as graph:
        graph.readinto(start)
        graph.readinto(neighbour)
        if graph.read(1):  # the parent has freed its copy
            position = pymetis.nested_dissection(pymetis.CSRAdjacency(start, neighbour))[1]
            parent.sendall(array("i", position))
            graph.read()  # the parent reads our peak memory, and then kills us


if __name__ == "__main__":
    sys.path[:] = sys.argv[3:]
    main(int(sys.argv[1]), int(sys.argv[2]))

"""The other tests mean nothing unless the test network really loses, counts and confines."""
import errno
import socket

import lab


class Lab(lab.TestCase):
    def test_nothing_has_a_route_out(self):
        (host,) = self.network(1)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as outside_any_host:
            for udp in (outside_any_host, host.udp_socket()):
                with self.assertRaises(OSError) as refused:
                    udp.connect(("192.0.2.1", 9))  # Only looks the route up.
                self.assertEqual(refused.exception.errno, errno.ENETUNREACH)

    def test_each_host_loses_its_own_share_and_all_is_counted(self):
        for group, header_bytes in ((lab.GROUP, 28), (lab.GROUP6, 48)):
            sender, clean, lossy, deaf = self.network(4)
            lossy.lose(incoming=0.3)
            deaf.lose(incoming=1)
            captures = [host.capture() for host in (clean, lossy, deaf)]
            udp = sender.udp_socket(v6=group == lab.GROUP6)
            for _ in range(200):
                udp.sendto(b"ten bytes.", (group, lab.PORT))
            sender.lose(outgoing=1)
            udp.sendto(b"goes astray", (group, lab.PORT))

            lab.wait_until(lambda: len(captures[0].packets(destination=group)) == 200, "every packet")
            self.assertAlmostEqual(len(captures[1].packets()), 140, delta=45)
            self.assertEqual(captures[2].packets(), [])
            self.assertEqual(sender.sent(), (201, 201 * header_bytes + 2011))

"""Kinds of address, bad links, packet options, and what the program says when the network is wrong."""
import draft
import lab

NEED = 18


class NetworkCase(lab.TestCase):
    def source(self, size: int = 600_000):
        return self.folder("source", {"file": lab.noise(size), "notes/small": b"small"})

    def lossy(self, hosts: int, incoming: float = 0.05, outgoing: float = 0) -> list[lab.Host]:
        network = self.network(hosts)
        for host in network[1:]:
            host.lose(incoming, outgoing)
        return network

    def assert_fills(self, capture, mtu: int):
        self.assertIn(max(packet.ip_bytes for packet in capture.packets()), range(mtu - 8, mtu + 1))


class Addresses(NetworkCase):
    def deliver_to(self, address: str, hosts: list[lab.Host], *flags, **options):
        """Returns a capture at the sender."""
        capture = hosts[0].capture()
        group = f"[{address}]:9000" if ":" in address else f"{address}:9000"
        for process in self.deliver(self.source(), hosts, "--group", group, *flags, **options):
            self.assertTrue(process.events("started", group=group, interface="eth0"), process)
        data = capture.packets(type=draft.DATA)
        self.assertEqual({(packet.destination, packet.destination_port) for packet in data}, {(address, 9000)})
        self.assert_fills(capture, mtu=1500)
        self.assertFalse(any(map(draft.requests_status, data)))
        return capture

    def test_ipv4_multicast(self):
        self.assertTrue(self.deliver_to("239.1.2.3", self.lossy(3)).packets(type=NEED, destination="239.1.2.3"))

    def test_ipv6_link_local_multicast(self):
        self.deliver_to(lab.GROUP6, self.lossy(3))

    def test_ipv6_site_multicast(self):
        self.deliver_to("ff15::1234", self.lossy(3))

    def test_subnet_broadcast(self):
        self.deliver_to(lab.BROADCAST, self.lossy(3))

    def test_limited_broadcast(self):
        self.deliver_to("255.255.255.255", self.lossy(3))

    def test_unicast(self):
        hosts = self.lossy(2)
        self.deliver_to(hosts[1].address, hosts)

    def test_ipv6_unicast(self):
        hosts = self.lossy(2)
        self.deliver_to(hosts[1].address6, hosts)

    def check_source_specific(self, address: str, source_of):
        stranger, *hosts = self.network(4)
        for host in hosts[1:]:
            host.lose(incoming=0.05)
        stranger.start("send", self.folder("unwanted", {"a": b"a"}), "--group", f"[{address}]:9000", "--one-way",
                       "--rate", "200k", "--cycles", "forever").ready()
        capture = self.deliver_to(address, hosts, receive=["--source", source_of(hosts[0])])
        self.assertTrue(capture.packets(type=NEED, destination=source_of(hosts[0])))

    def test_source_specific_multicast(self):
        self.check_source_specific("232.1.2.3", lambda host: host.address)

    def test_ipv6_source_specific_multicast(self):
        self.check_source_specific("ff35::8000:1", lambda host: host.address6)

    def test_groups_on_one_port_and_host_stay_apart(self):
        hosts = self.network(2)
        bystander = hosts[1].start("receive", self.folder("other"), "--group", "239.9.9.9:9000").ready()
        self.deliver_to("239.1.2.3", hosts)
        self.assertEqual(bystander.stop().events("instance-begun"), [])

    def test_a_host_with_only_loopback_delivers_to_itself(self):
        (host,) = self.network(1)
        host.ip("link delete eth0")
        for process in self.deliver(self.source(), [host, host]):
            self.assertTrue(process.events("started", interface="lo") and process.events("notice", code="no-network"))

    def test_unicast_feedback_reaches_the_source_port_and_is_echoed(self):
        hosts = self.lossy(4)
        capture = self.deliver_to("239.1.2.3", hosts, receive=["--feedback", "unicast"], send=["--source-port", 9001])
        back = [packet for packet in capture.packets() if packet.source != hosts[0].address]
        self.assertEqual({(packet.destination, packet.destination_port) for packet in back}, {(hosts[0].address, 9001)})
        self.assertTrue(capture.packets(type=NEED, source=hosts[0].address, destination="239.1.2.3"))

    def test_requests_that_die_on_the_way_to_the_sender_are_sent_to_it_directly(self):
        hosts = self.lossy(3)
        # As a TTL of 1 does behind a router.
        capture = self.deliver_to("239.1.2.3", hosts, receive=["--ttl", 0])
        self.assertTrue(capture.packets(type=NEED, destination=hosts[0].address))


class Packets(NetworkCase):
    def check_options(self, group: str):
        hosts = self.lossy(2)
        capture = hosts[0].capture()
        self.deliver(self.source(), hosts, "--group", group, "--ttl", 7, "--dscp", 46, "--mtu", 1280)
        self.assertEqual({packet.ttl for packet in capture.packets(destination=group)}, {7})
        self.assertEqual({packet.dscp for packet in capture.packets()}, {46})
        self.assert_fills(capture, mtu=1280)

    def test_ttl_dscp_and_mtu(self):
        self.check_options("239.1.2.3")

    def test_ttl_dscp_and_mtu_over_ipv6(self):
        self.check_options("ff15::1")

    def test_packets_fit_the_interface_even_when_sealed(self):
        hosts = self.lossy(2)
        hosts[0].ip("link set eth0 mtu 1300")
        hosts[0].run("keygen", "group", self.root / "key")
        capture = hosts[0].capture()
        self.deliver(self.source(), hosts, "--key", self.root / "key")
        self.assert_fills(capture, mtu=1300)

    def test_packets_fit_the_limit_that_an_ipv6_router_has_set(self):
        hosts = self.lossy(2)
        hosts[0].sysctl("net.ipv6.conf.eth0.mtu", 1400)
        capture = hosts[0].capture()
        self.deliver(self.source(), hosts, "--group", lab.GROUP6)
        self.assert_fills(capture, mtu=1400)

    def test_jumbo_frames(self):
        hosts = self.lossy(2)
        for host in hosts:
            host.ip("link set eth0 mtu 9000")
            host.network.switch.ip(f"link set {host.port} mtu 9000")
        capture = hosts[0].capture()
        self.deliver(self.source(), hosts, send=["--mtu", 9000])
        self.assert_fills(capture, mtu=9000)

    def test_offloaded_trains(self):
        self.deliver(self.source(20 << 20), self.network(3, offload=True))

    def test_no_second_carries_more_than_the_rate(self):
        hosts = self.lossy(2)
        capture = hosts[0].capture()
        self.deliver(self.source(2 << 20), hosts, send=["--rate", "8M"])
        self.assertLess(max(capture.bytes_per_second(hosts[0].address)), 1.03e6)


class BadLinks(NetworkCase):
    def test_heavy_loss_in_both_directions(self):
        self.deliver(self.source(), self.lossy(5, incoming=0.25, outgoing=0.25))

    def test_coded_repair_costs_far_less_than_resending(self):
        hosts = self.lossy(9)
        self.deliver(self.source(4 << 20), hosts, send=["--rate", "30M"])
        # Resending would take 1.43.
        self.assertLess(hosts[0].sent().bytes / (4 << 20), 1.25)

    def test_a_slow_port_is_not_overrun(self):
        hosts = self.network(3)
        hosts[1].limit(20)
        self.deliver(self.source(4 << 20), hosts)
        self.assertLess(hosts[0].sent().bytes / (4 << 20), 1.4)

    def test_a_slow_interface_holds_the_sender_back_without_loss(self):
        hosts = self.network(2)
        hosts[0].limit(40, outgoing=True, queue_ms=2000)
        self.deliver(self.source(4 << 20), hosts, "--one-way", send=["--rate", "1G", "--redundancy", "2%"])

    def check_outage(self, cut, mend, *flags, at_sender: bool):
        sender, receiver = self.network(2)
        source = self.source(2 << 20)
        receiving = self.receive(receiver, *flags)
        sending = sender.start("send", f"{source}/", "--expect", 1, "--rate", "10M", *flags)
        lab.wait_until(lambda: sender.sent().bytes > 100_000, "the first packets")
        host, process = (sender, sending) if at_sender else (receiver, receiving)
        cut(host)
        self.assertIn("eth0", process.wait_for("notice", code="link-down")["text"])
        mend(host)
        sending.wait()
        receiving.wait()
        self.assert_same_tree(source, self.folder(receiver.name))
        told = [notice["code"] for notice in process.events("notice")]
        self.assertEqual([code for code in told if code.startswith(("link-", "send-"))], ["link-down", "link-up"])

    def test_the_senders_interface_goes_down_and_returns(self):
        self.check_outage(lambda host: host.set_link(False), lambda host: host.set_link(True), at_sender=True)

    def test_the_same_over_ipv6(self):
        self.check_outage(lambda host: host.set_link(False), lambda host: host.set_link(True), "--group", lab.GROUP6,
                          at_sender=True)

    def test_a_receivers_cable_is_pulled_and_put_back(self):
        self.check_outage(lambda host: host.set_cable(False), lambda host: host.set_cable(True), at_sender=False)

    def test_a_receivers_interface_is_removed_and_made_anew(self):
        self.check_outage(lambda host: host.ip("link delete eth0"), lab.Host.plug_in, at_sender=False)

    def test_the_senders_interface_is_removed_and_made_anew(self):
        self.check_outage(lambda host: host.ip("link delete eth0"), lab.Host.plug_in, at_sender=True)


class Messages(NetworkCase):
    def assert_says(self, process: lab.Process, *phrases: str):
        for phrase in phrases:
            self.assertIn(phrase, process.stderr)

    def test_an_unknown_interface_is_answered_with_the_real_ones(self):
        (host,) = self.network(1)
        for command in ("send", "receive"):
            self.assert_says(host.run(command, self.source(), "--interface", "eth9", status=2),
                             "eth9", f"eth0 ({host.address})")

    def test_of_two_interfaces_the_route_chooses_or_the_user_must(self):
        (host,) = self.network(1)
        host.ip("link add eth1 up type veth peer name far", "link set far up", "address add 10.78.0.1/24 dev eth1")
        self.assert_says(host.run("receive", self.folder("out"), status=1), "--interface", "eth0", "eth1")
        host.ip("route add 224.0.0.0/4 dev eth1")
        host.start("receive", self.folder("out")).wait_for("started", interface="eth1")

    def test_both_ends_print_their_choice_and_a_silence_is_explained(self):
        sender, receiver = self.network(2)
        receiver.lose(incoming=1)
        receiving = receiver.start("receive", self.folder("out"), "--timeout", "1s", events=False)
        sending = sender.run("send", self.source(), "--expect", 1, "--timeout", "1s", status=1, events=False)
        self.assert_says(sending, "224.0.0.108:7542 on eth0")
        self.assert_says(receiving.wait(status=1), "224.0.0.108:7542 on eth0", "interface", "firewall", "IGMP snooping")
        self.assertRegex(receiving.stderr, "TTL|--ttl")

    def test_the_sender_names_the_receivers_that_are_missing(self):
        sender, receiver = self.network(2)
        self.receive(receiver)
        sending = sender.start("send", self.source(), "--expect", f"{receiver.name},absent-one")
        sending.wait_for("receiver", state="whole")
        self.assert_says(sending.stop(status=1), "absent-one")
        self.assertNotIn(receiver.name, sending.stderr)

    def test_too_large_an_mtu_names_the_limit(self):
        (host,) = self.network(1)
        self.assert_says(host.run("send", self.source(), "--mtu", 9000, status=2), "eth0", "1500")

    def check_shrinking(self, shrink, group: str = lab.GROUP):
        (host,) = self.network(1)
        send = ("send", self.source(), "--group", group, "--one-way", "--rate", "10M", "--cycles", "forever")
        sending = host.start(*send).ready()
        shrink(host)
        self.assertIn("--mtu 1400", sending.wait_for("notice", code="packet-too-large")["text"])
        self.assertEqual(len(sending.stop().events("notice", code="packet-too-large")), 1)
        self.assert_says(host.run(*send, "--mtu", 1500, status=2), "eth0", "1400")

    def test_a_link_that_shrinks_names_the_limit_once(self):
        self.check_shrinking(lambda host: host.ip("link set eth0 mtu 1400"))

    # These two send no news of the interface, so the limit has to be asked for when a packet is refused.
    def test_a_route_that_shrinks_names_the_limit_once(self):
        self.check_shrinking(lambda host: host.ip("route add 239.0.0.0/8 dev eth0 mtu 1400"), "239.1.2.3")

    def test_an_ipv6_link_that_shrinks_names_the_limit_once(self):
        self.check_shrinking(lambda host: host.sysctl("net.ipv6.conf.eth0.mtu", 1400), lab.GROUP6)

    def test_a_receiver_that_gets_only_small_packets_tells_both_users(self):
        sender, narrow, beyond = self.network(3)
        narrow.ip("link set eth0 mtu 1300")
        sender.network.switch.ip(f"link set {beyond.port} mtu 1400")
        receivers = {"--mtu 1300": self.receive(narrow), "lower --mtu": self.receive(beyond)}
        send = ("send", f"{self.source()}/", "--expect", 2, "--rate", "20M")
        sending = sender.start(*send)
        for advice, receiving in receivers.items():
            self.assertIn(advice, receiving.wait_for("notice", code="packet-too-large")["text"])
            lab.wait_until(lambda: advice in sending.stderr, "the sender to pass it on")
        sending.stop()
        self.assertNotIn("--mtu", sender.run(*send, "--mtu", 1300).stderr)
        self.assert_same_tree(self.root / "source", self.folder(narrow.name), self.folder(beyond.name))

    def test_the_hosts_own_firewall_is_named(self):
        (host,) = self.network(1)
        host.tool("nft", "add table inet wall; add chain inet wall out { type filter hook output priority 0; policy drop; }")
        sending = host.start("send", self.source(), "--expect", 1)
        self.assertIn("firewall", sending.wait_for("notice", code="send-failed")["text"])

    def test_a_receiver_cannot_listen_on_another_hosts_address(self):
        first, second = self.network(2)
        self.assert_says(first.run("receive", self.folder("out"), "--group", second.address, status=1),
                         second.address, "address of this host")

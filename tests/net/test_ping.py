"""saracast ping: who hears the group."""
import lab


class Ping(lab.TestCase):
    def test_lists_who_hears_with_round_trip_and_loss(self):
        asker, near, lossy, deaf, silent, server, sender = self.network(7)
        lossy.lose(outgoing=0.5)
        deaf.lose(incoming=1)
        for host in (near, lossy, deaf):
            self.receive(host)
        self.receive(silent, "--one-way")
        server.start("serve", self.folder("served")).ready()
        sender.start("send", self.folder("source", {"a": b"a"}), "--channel", "other", "--expect", 1).ready()
        capture = asker.capture()

        found = {each["address"]: each for each in asker.run("ping", "--count", 20).events("responder")}
        self.assertEqual({address: each["role"] for address, each in found.items()},
                         {near.address: "receiver", lossy.address: "receiver", server.address: "server",
                          sender.address: "sender"})
        self.assertEqual((found[near.address]["name"], found[near.address]["loss"]), (near.name, 0))
        self.assertTrue(0 < found[lossy.address]["loss"] < 1)
        self.assertGreater(found[near.address]["round_trip_seconds"], 0)
        self.assertEqual(silent.sent().packets, 0)
        self.assertEqual(len({len(packet.payload) for packet in capture.packets(type=22)}), 1)

    def test_over_ipv6_and_to_one_host(self):
        asker, receiver, server = self.network(3)
        receiver.start("receive", self.folder("out"), "--group", f"[{lab.GROUP6}]", "--name", "north\x1b[2J").ready()
        server.start("serve", self.folder("served")).ready()
        for address, line in ((lab.GROUP6, f"(receiver, {receiver.link_local}%eth0): round trip"),
                              (server.address, f"(server, {server.address}): round trip")):
            shown = asker.run("ping", "--group", address, "--count", 2, events=False).stdout
            self.assertIn(line, shown)
            self.assertNotIn("\x1b", shown)

    def test_only_those_with_the_same_key_answer(self):
        asker, keyed, keyless = self.network(3)
        key = self.root / "key"
        asker.run("keygen", "group", key)
        self.receive(keyed, "--key", key)
        self.receive(keyless)
        capture = asker.capture()
        found = asker.run("ping", "--key", key, "--count", 2).events("responder")
        self.assertEqual([each["name"] for each in found], [keyed.name])
        self.assertEqual({packet.type for packet in capture.packets()}, {21})

    def test_silence_fails_and_names_the_likely_causes(self):
        (asker,) = self.network(1)
        said = asker.run("ping", "--count", 1, "--timeout", "100ms", status=1, events=False).stderr
        for words in ("nobody answered", "224.0.0.108:7542", "eth0", "firewall", "IGMP snooping"):
            self.assertIn(words, said)

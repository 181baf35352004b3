IS_ISOLATED = True
to_real = to_recorded = on_start = add_options = lambda value: value


def set_up():
    """Makes the links, in a network namespace that ends with this process."""
    user, group = os.geteuid(), os.getegid()
    try:
        unshare(CLONE_NEWUSER | CLONE_NEWNET | CLONE_NEWNS)
    except OSError as error:
        if user != 0:
            raise CannotTell("Cannot make a user namespace (%s). Allow them, or run this as root." % error)
        unshare(CLONE_NEWNET | CLONE_NEWNS)
    else:
        for name, text in (("setgroups", "deny"), ("uid_map", "0 %d 1" % user), ("gid_map", "0 %d 1" % group)):
            write_file("/proc/self/" + name, text)
    make_private_run()
    # With IPv6 off, the kernel sends nothing of its own.
    if os.path.exists("/proc/sys/net/ipv6"):
        write_file("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1")
    subprocess.run(["ip", "-batch", "-"], input="\n".join(["link set lo up"] + LINKS + [""]).encode(), check=True)
    if RELAYED:
        relay = subprocess.Popen([sys.executable, "-c", RELAY, "1"] + RELAYED, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        relay.stdout.readline()
        OPTIONS.relay = relay

def usage(pmd):
    """What testpmd holds: from /proc, and from its own dumps."""
    total = lambda pattern, text: sum(map(int, re.findall(pattern, text, re.M)))
    mebibytes, blocks = re.search(r"^Total +:.*? alloc: ([\d.]+).*count alloc: (\d+)", pmd.ask("dump socket_mem"), re.M).groups()
    pools = pmd.ask("dump mempool")
    return dict(
        dpdkBytes=round(float(mebibytes) * 2**20 / 32) * 32,
        dpdkBlocks=int(blocks),
        memzones=len(re.findall(r"^Zone \d+: name:", pmd.ask("dump memzone"), re.M)),
        mbufs=total(r"^ +populated_size=(\d+)", pools) - total(r"^ +(?:total_cache|common_pool)_count=(\d+)", pools),
        **inspect("/proc/%d" % pmd.child.pid, {"readsHeap": True})
    )


def expect_no_leak(pmd, one_round, resources, rounds):
    """A resource leaks if it grows in each of three batches of rounds, after one round to warm up."""
    one_round()
    before, growth = usage(pmd), dict.fromkeys(resources)
    for count in (rounds, 2 * rounds, 4 * rounds):
        for _ in range(count):
            one_round()
        after = usage(pmd)
        growth = {name: (after[name] - before[name]) / count for name in growth}
        growth = {name: rise for name, rise in growth.items() if rise >= (8 if name.endswith("Bytes") else 0.5)}
        before = after
    seen = ", ".join("%s +%g" % pair for pair in growth.items())
    compare("no growth of " + ", ".join(resources), seen + " in each round" if seen else "none", not growth)

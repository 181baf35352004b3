def files_as_hugepages():
    """DPDK's processes share memory only through a hugetlbfs. This shows the primary a plain folder as one."""
    view, pages = "/sys/kernel/mm", "/run/pages"
    unshare(CLONE_NEWNS)
    mount("none", view, "tmpfs")
    size = view + "/hugepages/hugepages-2048kB/"
    os.makedirs(size)
    os.makedirs(pages, exist_ok=True)
    for name in ("free", "resv", "nr_overcommit", "surplus"):
        write_file(size + name + "_hugepages", "1024\n" if name == "free" else "0\n")
    nodes = "/sys/devices/system/node/"
    for node in os.listdir(nodes) if os.path.isdir(nodes) else []:
        if os.path.isdir(nodes + node + "/hugepages"):
            mount(view + "/hugepages", nodes + node + "/hugepages", flags=MS_BIND)
    with open("/proc/meminfo") as file:
        memory = file.read()
    if "Hugepagesize:" not in memory:
        write_file(view + "/meminfo", memory + "Hugepagesize: 2048 kB\n")
        mount(view + "/meminfo", "/proc/meminfo", flags=MS_BIND)
    write_file(view + "/mounts", "none %s hugetlbfs rw,pagesize=2M 0 0\n" % pages)
    mount(view + "/mounts", "/proc/%d/mounts" % os.getpid(), flags=MS_BIND)

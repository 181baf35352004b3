SHOWS, ABSENT, CANNOT_TELL = 1, 0, 125
CLONE_NEWNS, CLONE_NEWUSER, CLONE_NEWNET = 0x20000, 0x10000000, 0x40000000
MS_BIND, MS_REC_PRIVATE = 0x1000, 0x44000
# Addresses in memory, rates, cycles and the sizes of bursts differ in every run.
VOLATILE = re.compile(r"0x[\da-f]{9,}|(?<=[pb]ps:) *\d+|(?<=cycles[/=]).*|(?<=X-bursts).*|(?<=\d)  +\d+ *$")
OUTCOME = {"checks": [], "differences": None}


def compare(expected, seen, is_right):
    indented = lambda text: str(text).strip().replace("\n", "\n          ")
    say("expected: %s\nseen:     %s" % (indented(expected), indented(seen) or "nothing"))
    OUTCOME["checks"].append(bool(is_right))


def expect_text(text, pattern, present=True):
    match = re.search(pattern, text)
    compare(("" if present else "no ") + "match of " + pattern, match.group() if match else text[-1500:], bool(match) == present)


def expect_accepted(reply, refusal):
    if NOT_UNDERSTOOD.search(reply):
        raise CannotTell("This testpmd does not have the command.")
    compare("no refusal", reply, refusal not in reply and not REFUSAL.search(reply))


def field(text, label, nth=0):
    """The word after a label such as "MTU:"."""
    values = re.findall(r"(?<!\w)" + r"\s+".join(map(re.escape, label.split())) + r'[ \t]*"?([^\s",}]+)', text)
    if len(values) <= nth:
        raise CannotTell("There is no %r in:\n%s" % (label, text))
    return int(values[nth]) if re.fullmatch(r"-?\d+", values[nth]) else values[nth].lower()


def expect(seen, relation, expected):
    order = lambda: (seen > expected) - (seen < expected)
    tests = {
        "==": lambda: seen == expected,
        "!=": lambda: seen != expected,
        "<": lambda: order() < 0,
        "<=": lambda: order() <= 0,
        ">": lambda: order() > 0,
        ">=": lambda: order() >= 0,
    }
    compare("%s %s" % (relation, expected), seen, tests[relation]())


def lines_of(text):
    lines = (" ".join(VOLATILE.sub("*", line).split()) for line in re.split(r'\n|,(?=")', NOT_UNDERSTOOD.sub("(not understood)", text)))
    lines = [line for line in lines if line]
    return {"%s%s" % (line, "\0%d" % lines[:at].count(line)) for at, line in enumerate(lines)}


def note_differences(gone, new, failed):
    """Stands in for a check that could not be carried over: the fault shows if all is as the failing run saw it."""
    shown = lambda lines: "\n          ".join(line.split("\0")[0][:200] for line in list(lines)[:12]) or "nothing"
    if gone or new:
        say("failed:   %s\nseen now: %s" % (shown(sorted(gone)), shown(sorted(new)) if new else "not that"))
    else:
        say("seen:     %s\n          (as in the failing run)" % shown(filter(str.strip, failed.splitlines())))
    count = OUTCOME["count"] = OUTCOME.get("count", 0) + 1
    # A line that only changed is identified by its new text, so that one that changes in every run is recognised.
    labels = {re.sub(r"[\dA-Fa-f:]*\d[\dA-Fa-f:]*", "", line) for line in new}
    lost = [line for line in gone if re.sub(r"[\dA-Fa-f:]*\d[\dA-Fa-f:]*", "", line) not in labels]
    OUTCOME["differences"] = (OUTCOME["differences"] or []) + ["%d %s" % (count, line) for line in list(new) + lost]


def differ_from_failed(text, failed):
    seen, before = lines_of(text), lines_of(failed)
    note_differences(before - seen, seen - before, failed)


def differ_from_failed_parts(text, *parts):
    words = " ".join(text.split())
    gone = [part for part in parts if not re.search(r"(?<!\w)%s(?!\w)" % re.escape(" ".join(part.split())), words)]
    note_differences(gone, [], "\n".join(parts))
    if gone and len(words) < 1000:
        say("          " + words)


def expect_no_crash():
    # A forwarding core may crash a moment after the last step.
    settle(0.5)
    for process in PROCESSES:
        process.check_no_crash()
        if isinstance(process, Testpmd) and not process.has_ended():
            process.printed()
    compare("no crash, hang or exit", "none", True)


def check_call(result, what):
    if result != 0:
        raise OSError(ctypes.get_errno(), "%s: %s" % (what, os.strerror(ctypes.get_errno())))


def unshare(flags):
    check_call(LIBC.unshare(flags), "unshare")


def mount(source, target, kind="", flags=0):
    check_call(LIBC.mount(source.encode(), target.encode(), kind.encode(), ctypes.c_ulong(flags), None), "mount " + target)


def write_file(path, text):
    with open(path, "w") as file:
        file.write(text)


def make_private_run():
    """DPDK's run-time files and those of the steps go to a /run that ends with this process."""
    mount("none", "/", flags=MS_REC_PRIVATE)
    mount("none", "/run", "tmpfs")
    if os.path.isdir("/var/run") and not os.path.samefile("/var/run", "/run"):
        mount("/run", "/var/run", flags=MS_BIND)
    os.mkdir("/run/work")
    os.chdir("/run/work")


def judge(replay):
    """Returns a verdict, or else the differences from the failing run."""
    try:
        set_up()
        replay()
    except Ended as ended:
        process = ended.process
        is_exit = process.has_ended() and not process.has_crashed()
        is_hang_or_crash = FAULT == "crash" and not is_exit
        if is_hang_or_crash or FAULT == "exit" and (not is_exit or lines_of(LAST_WORDS) <= lines_of(process.output)):
            compare("no crash, hang or exit", ended, False)
            return SHOWS
        raise CannotTell(str(ended))
    if not all(OUTCOME["checks"]):
        return SHOWS
    if OUTCOME["differences"] is not None:
        return OUTCOME["differences"] or SHOWS
    if not OUTCOME["checks"]:
        raise CannotTell("The steps were replayed, but the case's check could not be carried over.")
    return ABSENT


def try_once(replay):
    """Each try is a process, with new namespaces. Nothing that it starts outlives it."""
    reading, writing = os.pipe()
    pid = os.fork()
    if pid == 0:
        result = CANNOT_TELL
        try:
            os.setpgid(0, 0)
            signal.signal(signal.SIGTERM, lambda *_: os.killpg(0, signal.SIGKILL))
            LIBC.prctl(1, signal.SIGTERM)  # PR_SET_PDEATHSIG
            result = judge(replay)
        except (CannotTell, OSError, subprocess.SubprocessError) as error:
            say(str(error))
        except BaseException:
            traceback.print_exc()
        finally:
            try:
                # A NIC must be stopped before its process ends.
                for process in [] if IS_ISOLATED else PROCESSES[::-1]:
                    process.end_input()
                    wait_until(process.has_ended, 10)
                with os.fdopen(writing, "w") as pipe:
                    json.dump(result, pipe)
            finally:
                os.killpg(0, signal.SIGKILL)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        result = pipe.read()
    os.waitpid(pid, 0)
    return json.loads(result or "125")


def verdict_of(replay):
    results = []
    for count in range(TRIES):
        if count:
            say("\nTry %d of %d" % (count + 1, TRIES))
        OPTIONS.tries = count
        results.append(try_once(replay))
        if results[-1] == SHOWS or results[-1] == CANNOT_TELL and count == 0 and TRIES <= 2:
            return results[-1]
    differences = [set(result) for result in results if isinstance(result, list)]
    if len(differences) > 1 and not set.intersection(*differences):
        say("The tries differ from the failing run only in what changes from try to try.")
        return SHOWS
    return ABSENT if differences or ABSENT in results else CANNOT_TELL


def main():
    global OPTIONS
    parser = argparse.ArgumentParser(description="Exits 1 if the fault shows, 0 if it does not, and 125 if it cannot tell.")
    parser.add_argument("testpmd", nargs="?", default="dpdk-testpmd", help="the testpmd to run (default: the one on the PATH)")
    parser.add_argument("--testpmd", dest="named", metavar="PATH", help="the same")
    parser.add_argument("--eal", default="", metavar="WORDS", help="more EAL arguments, as in --eal='-d build/drivers'")
    parser.add_argument("--slow", type=float, default=1, metavar="FACTOR", help="multiplies every wait")
    parser.add_argument("-v", "--verbose", action="store_true", help="print testpmd's replies")
    add_options(parser)
    try:
        OPTIONS = parser.parse_args()
    except SystemExit as ending:
        return CANNOT_TELL if ending.code else 0
    os.environ["PATH"] = os.environ.get("PATH", os.defpath) + ":/usr/sbin:/sbin"
    os.environ.pop("RUNTIME_DIRECTORY", None)
    program = shutil.which(OPTIONS.named or OPTIONS.testpmd)
    if not program:
        say("There is no %s. Name a testpmd as the argument." % (OPTIONS.named or OPTIONS.testpmd))
        return CANNOT_TELL
    OPTIONS.testpmd = os.path.abspath(program)
    # The steps run in another folder.
    OPTIONS.eal = re.sub(r"(?<=-d )[^/'\"\s]\S*/\S*", lambda path: os.path.abspath(path.group()), OPTIONS.eal)

    verdict = verdict_of(steps)
    # A crash is proof. Any other result may be due to the steps that were left out.
    if "all_steps" in globals() and not (verdict == SHOWS and FAULT == "crash"):
        say("\nAgain, with the steps that were left out")
        whole = verdict_of(all_steps)
        if whole == SHOWS and verdict != SHOWS:
            say("The fault needs the steps that were left out. See all_steps().")
        verdict = verdict if whole == CANNOT_TELL else whole
    if verdict == ABSENT and NEEDS_SANITIZER:
        with open(OPTIONS.testpmd, "rb") as file:
            if not re.search(b"__(?:a|ub)san_", file.read()):
                say("Cannot tell: a sanitizer found the fault, and this testpmd was built without one.")
                verdict = CANNOT_TELL
    if verdict == ABSENT and MISSING:
        say("Cannot tell: " + MISSING)
        verdict = CANNOT_TELL
    say("\nThe case failed with: " + FAILURE)
    say({SHOWS: "The fault shows.", ABSENT: "The fault does not show.", CANNOT_TELL: "Cannot tell whether the fault shows."}[verdict])
    return verdict

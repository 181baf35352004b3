// testpmd commands return no status, so a refusal is recognised by its text. These lists cover every message of the
// commands in app/test-pmd and the drivers' *testpmd*.c, from DPDK 22.11 to 26.07. The choice of stream does not help:
// testpmd prints about one refusal in six to stdout, and its warnings and all logs to stderr.

/** The words with which most refusals begin. A driver's log line has a prefix, and so does not match. */
const OPENINGS =
  /^(?:Invalid|Please|Fail(?:ed)?|Error|Unknown|Bad|Cannot|Can not|Can't|Could not|Unable to|Not all|Not enough|Incorrect|Unsupported|Before|Allocation of|Parse error)[ ,:(]/i;

const REFUSALS = [
  OPENINGS,
  // Bonding, bypass and DCB indent their refusals.
  /^(?:\t ?| )(?:Failed to|Error:|Invalid|Get \w+ device \d+ info failed|Bonding mode is not|IEEE802.3 port \d+ has no)/,
  /^testpmd: (?:Fail(?:ed)? to (?!get device info for port id|get [rt]x queue)|Invalid |Flushing flows queues? |Unable to fully |rte_eth_dev_stop failed|GENEVE TLV option has more|truncated msg|setting rxtx callbacks)/,

  // The errors of library calls.
  /^(?:Ethdev )?(?:Function|operation) (?:not (?:supported|implemented|premitted)|failed)/i,
  /^\w+(?:\(.*\))? (?:for port_id=\d+ )?failed(?:[.,]? +diag=| for port \d+$)/,
  /^\w+: (?:Error: failed to (?:reset|get) x?stats|Failed to (?:malloc|open) |File (?:\w+ )?operations? failed)/,
  /Caught PMD error type/,
  /^(?:stats|[A-Za-z]+ [\w ()-]+): .* \(error \d+\)$/,
  /^(?:\w+ ){1,5}error: \(.*\)$/,
  /^(?:Set|Get) [\w ]+ failed\b|^Set link (?:up|down) fail|^query failed \(|^[RT]x queue count get failed/,
  /^Device \(port \d+\) link get .*failed|^Request to reinit VF failed|^launch lcore \d+ failed/,
  /^Configuration of RSS hash .* failed|^(?:En|Dis)abling dedicated? queues .* failed$/,
  /^Queue (?:action|flow) \w+ job allocate failed|^rte mbuf dynfield register failed|^File Access Error/,
  /^(?:config avail_thresh|rx_queue_info_get) returns error|^Congestion management capa get error/,
  /^port-\d+: (?:cannot release|flex item #\d+ (?:creation failed|is already)|indirect action .* doesn't support)/,
  /^Port \d+ failed to configure hairpin|^port \d+ (?:can not get device|configured invalid RSS)/,

  // What the device lacks.
  /^(?:[\w ]+ checksum offload|Mode|Object type|VF \w+ setting| FDIR|rte_eth_dev_get_dcb_info) (?:is )?not supported/,
  /^(?:Port \d+|[Dd]evice|Indirect action .*|The multi-process feature) doesn't support /,
  /^not supported on port|^Currently do not support|^Bypass is not enabled|^no such device$|^device is removed$/,
  /^Redirection table size is 0|^dev_info did not provide|^there were not enough available|^trace is not supported/,
  /^PMD (?:does not recommend|recommended burst size .* exceeds)|^VLAN-filtering disabled/,

  // The wrong state.
  /^Port \d+ (?:is now not|is already closed|can not be set|has (?:en|dis)abled GRO)/,
  /^ ?(?:Port|Port \d+|Tx queue \d+) not (?:stopped|started)/,
  /^Packet forwarding (?:already started|not started|is not ready)|^Device already removed/,
  /^multicast address (?:already|not) filtered|^Profile (?:does not exist|has already existed)/,
  /^In DCB mode|^VMDQ_DCB .* is nonsensical|^Shared Rx queue group .* can't be/,
  /^(?:Flow rule|Table|Queue|(?:Actions |Pattern )?[Tt]emplate(?: table| index)?|Indirect action) #\d+ (?:is invalid|is already|not found|not destroyed)/,
  /^Highest [\w ]+ ID is already|^no indirect list handle|^mapping with index \d+ already|^The option list is empty|^\w+ ring memory zoneof/,
  /^Port(?::\d+| \d+ queue \d+) get aged flows count/,

  // A value that is out of range or cannot be read.
  /^(?:MTU|Frame size) \(\d+\) [<>]|^key length: \d+ invalid|^port index \d+ invalid/,
  /^(?:nb |length\[|offset\[|total packet length|Tx segment size\().*(?:ignored|give up)$|^Tx segment size\(\d+\) is bigger/,
  /^(?:burst|txonly-flows) must be|^(?:index|gso_size|flowtype_id|The bandwidth-list) should be|^nb_cores shouldn't/,
  /^(?:TC mask|Cores per-TC) should not|^max-pkt-len can not|^map_value not in|^must specify \(|^No offset specified/,
  /^The (?:invalid number|bits of masks|string size exceeds|flushing cycle be)|^Warning: Either rx or tx queues/,
  /^lcore \d+ (?:not enabled|cannot be masked)|^offset and length exceed|^Flag name too long|^Spec length do not/,
  /^ ?[A-Za-z ]+ (?:parse error|is invalid|\(error\))$|^Insertion type \d+ is invalid/,
  /^GENEVE TLV option (?:length|list is full)|^sample_len is \d+ but/,
  /^character . is not a decimal digit|^No valid value before comma|^Number of .*\(maximum items\)$|^duplicated .* at index/,

  // testpmd ignores the result of some ethdev calls, so only ethdev's log shows the error. 22.11 prints no prefix.
  /^ETHDEV: (?:Invalid port_id=|Cannot close started device)/,
];

/** When a queue fails to start or stop, testpmd reports only ENOTSUP. ethdev logs the other errors. */
const QUEUE_COMMAND = /^\s*port +\d+ +[rt]xq +\d+ +(?:start|stop)/;
const QUEUE_REFUSAL =
  /^(?:ETHDEV: )?(?:Port \d+ must be started before|Queue \d+ of device .* has not been setup|Invalid [RT]x queue_id|Can't (?:start|stop) [RT]x hairpin)/;

/** Warnings after which testpmd still carries out the command. */
const HARMLESS = [
  // From ethdev, for a queue that is not set up yet or is a hairpin.
  /^Invalid [RT]x queue_id=\d|^Can't get hairpin [RT]x queue/,
  / - ignore$/,
];

/** Harmless in a command for all ports: a bond starts and stops its own members. */
const BOND_MEMBER = /^Please remove port \d+ from bond(?:ed|ing) device/;
const FOR_ALL_PORTS = /^\s*port +(?:start|stop|close|reset) +all/;
/** Harmless if another port did start, for which testpmd prints its address. */
const ALREADY_RUNS = /^Port \d+ is now not stopped/;
const PORT_STARTED = /^Port \d+: (?:[\dA-F]{2}:){5}/im;
/** ethdev logs this for a port that has just been released. */
const PORT_GONE = /^(?:ETHDEV: )?Invalid port_id=/;
const PORT_RELEASED = /^(?:Port \d+ is closed|Device (?:\S+ )?is detached)/m;

/** Text that the driver chooses, so it may hold any word: its private info and its counters' names. */
const DRIVER_TEXT = /^Device private info:[^]*?(?=^\*{5}|(?![^]))/gm;
const COUNTER = /^[^:]+: \d+$/;
/** What `--log-timestamp` puts before a log line. */
const TIMESTAMP = /^\[[^\]]*\d\] /;

/** Most lines of most replies have been seen before, and there are many patterns. */
const seenLines = new Map<string, boolean>();
const MAX_SEEN_LINES = 10_000;

function isRefusalText(line: string): boolean {
  const isRefusal = seenLines.get(line) ?? REFUSALS.some((pattern) => pattern.test(line));
  if (seenLines.size >= MAX_SEEN_LINES) seenLines.clear();
  seenLines.set(line, isRefusal);
  return isRefusal;
}

/** The lines of a reply with which testpmd refuses the command. */
export function refusalLines(command: string, reply: string): string[] {
  if (/^\s*help\b/.test(command)) return [];
  const isForAll = FOR_ALL_PORTS.test(command);
  const isHarmless = (line: string): boolean =>
    HARMLESS.some((pattern) => pattern.test(line)) ||
    (isForAll && (BOND_MEMBER.test(line) || (ALREADY_RUNS.test(line) && PORT_STARTED.test(reply)))) ||
    (PORT_GONE.test(line) && PORT_RELEASED.test(reply)) ||
    (COUNTER.test(line) && reply.includes("NIC extended statistics"));
  const isRefusal = (line: string): boolean =>
    (QUEUE_COMMAND.test(command) && QUEUE_REFUSAL.test(line)) || (isRefusalText(line) && !isHarmless(line));
  return reply
    .replace(DRIVER_TEXT, "")
    .split("\n")
    .map((line) => line.trimEnd().replace(TIMESTAMP, ""))
    .filter(isRefusal);
}

const ENOTSUP = 95;
const ERRNO = /\b(?:diag|err|code|ret|rc) ?[=:] ?-?(\d+)|\(-(\d+)\)|error \((\d+)\)|: -(\d+)$/g;
/** testpmd puts strerror's text at the end of a line, with or without brackets. */
const STRERROR = /(?:: \(?|\()([A-Z][a-z]+(?:[ /][A-Za-z]+)+)\)?\.?$/;
/** Several commands print "function not implemented" for ENOTSUP. So does rte_flow for a driver without flow support. */
const NOT_IMPLEMENTED =
  /^function not implemented|: Function not implemented(?:: Function not implemented| \(error \d+\))$/i;
const NOT_SUPPORTED =
  /not supported|(?:doesn't|don't|do not) support|^Redirection table size is 0|^dev_info did not provide/i;

/** Whether a line says that the driver lacks the operation. Undefined if it gives no reason. */
function saysUnsupported(line: string): boolean | undefined {
  const numbers = [...line.matchAll(ERRNO)].map(([, ...groups]) => Number(groups.find(Boolean)));
  if (numbers.length > 0) return numbers.every((errno) => errno === ENOTSUP);
  if (NOT_IMPLEMENTED.test(line)) return true;
  // The driver's own message may come before strerror's text. Only strerror's text counts.
  const [, reason] = STRERROR.exec(line) ?? [];
  if (reason !== undefined && !line.startsWith("Error: ")) return NOT_SUPPORTED.test(reason);
  return NOT_SUPPORTED.test(line) || undefined;
}

/** Whether these refusals give ENOTSUP as their reason, and no other. */
export function isUnsupported(lines: readonly string[]): boolean {
  const answers = lines.map(saysUnsupported);
  return answers.includes(true) && !answers.includes(false);
}

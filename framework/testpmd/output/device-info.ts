import { blocks, field, findAll, integer, type Parsed, record, unknownLines } from "../../parser/index.ts";
import { line, macAddress, optionalText, socket } from "./fields.ts";
import { reply } from "./reply.ts";

const BANNER = /Infos for device ([^\s*]+)/i;
const SPEED =
  /Autonegotiate \(all speeds\)|Disable autonegotiate \(fixed speed\)|(?<![\d.])[\d.]+ [MGT]bps(?: (?:half|full)-duplex)?/;

const port = record({
  port: line("Port id", integer),
  mac: line("MAC address", macAddress).optional(),
  deviceName: optionalText("Device name"),
  speeds: line("Device speed capability", findAll(SPEED)).optional(),
});

const deviceInfo = record({
  name: field(BANNER),
  bus: line("Bus name", String),
  busInfo: optionalText("Bus information"),
  driver: optionalText("Driver name"),
  devargs: optionalText("Devargs"),
  socket: line("Connect to socket", socket).optional(),
  ports: blocks(/^Port id:/im, port),
  unknownLines: unknownLines(),
});

type DeviceInfo = Parsed<typeof deviceInfo>;

/** Reads `show device info`: one record for each device. */
export const parseDeviceInfo: (text: string) => DeviceInfo[] = reply("device info", BANNER, deviceInfo).all;

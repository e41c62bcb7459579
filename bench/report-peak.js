const { writeSync } = require("node:fs");

process.on("exit", () => writeSync(1, `\npeak-kilobytes ${process.resourceUsage().maxRSS}\n`));

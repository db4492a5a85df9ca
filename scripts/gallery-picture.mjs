// node scripts/gallery-picture.mjs FILE SECONDS: saves what an exhibit shows after that long as its card's picture.
// Run `npm run demo:build` first. ERGODIC_CHROMIUM names the browser, if it is not Chrome.
import { writeFileSync } from "node:fs";
import { chromium } from "playwright-core";
import { preview } from "vite";

const [file, seconds] = process.argv.slice(2);
const server = await preview({ root: "demo", preview: { host: "127.0.0.1" } });
const executablePath = process.env.ERGODIC_CHROMIUM;
const browser = await chromium.launch(executablePath ? { executablePath } : { channel: "chrome" });
const page = await browser.newPage();
await page.goto(`${server.resolvedUrls.local[0]}#/gallery/${file.replace(/^.*\/\d*-?|\.toml$/g, "")}`);
await page.waitForTimeout(1000 * Number(seconds));
const address = await page.locator("canvas").evaluate((canvas) => {
  const small = Object.assign(document.createElement("canvas"), { width: 420, height: 420 });
  small.getContext("2d").drawImage(canvas, 0, 0, small.width, small.height);
  return small.toDataURL("image/webp", 0.5);
});
writeFileSync(file.replace(/toml$/, "webp"), Buffer.from(address.split(",")[1], "base64"));
await browser.close();
await server.close();

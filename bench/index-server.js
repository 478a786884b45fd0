// A package index of a folder of wheels, on loopback. It prints its port.
import { createReadStream, readdirSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";

const folder = process.argv[2];
const wheels = readdirSync(folder);

const server = createServer(({ url }, response) => {
  const [, kind, name] = url.split("/");
  if (kind === "files" && wheels.includes(name)) {
    response.writeHead(200, { "content-length": statSync(join(folder, name)).size });
    createReadStream(join(folder, name), { highWaterMark: 1 << 20 }).pipe(response);
  } else {
    const own = wheels.filter((file) => file.split("-")[0].replaceAll("_", "-").toLowerCase() === name);
    response
      .writeHead(200, { "content-type": "text/html" })
      .end(own.map((file) => `<a href="/files/${file}">${file}</a>`).join(""));
  }
}).listen(0, "127.0.0.1", () => console.log(server.address().port));

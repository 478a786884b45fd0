// A function whose packages are published only as sdists: docopt is pure, and crcmod has a C extension.
export const REAL_SDISTS = {
  "pyproject.toml": `
[project]
name = "sdists"
version = "0"
requires-python = ">=3.12"
dependencies = ["docopt==0.6.2", "crcmod==1.7"]

[tool.wheelpack.functions.f]
handler = "app.handler"
`,
  "src/app.py": `
import platform, crcmod._crcfunext, crcmod.predefined, docopt

def handler(event, context):
    crc = crcmod.predefined.mkCrcFun("crc-32")(b"123456789")
    return [hex(crc), docopt.docopt("usage: x <n>", ["1"])["<n>"], platform.machine()]
`,
};

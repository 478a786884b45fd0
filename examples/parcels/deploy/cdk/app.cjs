// cdk deploy --app "node app.cjs"
const { join } = require("node:path");
const { App, Stack, aws_lambda: lambda } = require("aws-cdk-lib");

const dist = join(__dirname, "../../dist");
const manifest = require(join(dist, "manifest.json"));

const app = new App();
const stack = new Stack(app, "Parcels");
// CDK uploads a zip as it is. With the manifest's hash it need not read the file to know whether it changed.
const codeOf = ({ path, codeSha256 }) => lambda.Code.fromAsset(join(dist, path), { assetHash: codeSha256 });

const layers = Object.fromEntries(
  Object.entries(manifest.layers).map(([name, built]) => [
    name,
    new lambda.LayerVersion(stack, `${name}-layer`, { code: codeOf(built) }),
  ]),
);
for (const [name, built] of Object.entries(manifest.functions)) {
  new lambda.Function(stack, name, {
    code: codeOf(built),
    handler: built.handler,
    runtime: new lambda.Runtime(built.runtime, lambda.RuntimeFamily.PYTHON),
    architecture: built.architecture === "arm64" ? lambda.Architecture.ARM_64 : lambda.Architecture.X86_64,
    layers: built.layers.map((layer) => layers[layer]),
  });
}
app.synth();

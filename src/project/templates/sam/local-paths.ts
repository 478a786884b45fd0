// The values of a template that name local files, which must follow when the template is written elsewhere.
import { unlessProblem } from "../../../base/errors.js";
import { entriesOf, nodeAt, textAt, type Node } from "../yaml.js";
import { FUNCTION_CODE, LAYER_CONTENT, NESTED_TEMPLATE, type Stack } from "./stack.js";
import type { Path } from "./yaml-edit.js";

const MAPPING_TEMPLATES = [
  "RequestMappingTemplateS3Location",
  "ResponseMappingTemplateS3Location",
  "CodeS3Location",
];

/** What `sam package` uploads. Source: RESOURCES_WITH_LOCAL_PATHS in the SAM CLI. */
const PROPERTIES = new Map<string, readonly string[]>([
  ...[...FUNCTION_CODE, ...LAYER_CONTENT, ...NESTED_TEMPLATE].map(
    ([type, property]) => [type, [property]] as const,
  ),
  ["AWS::Serverless::WebFunction", ["CodeUri"]],
  ["AWS::Serverless::Api", ["DefinitionUri"]],
  ["AWS::Serverless::HttpApi", ["DefinitionUri"]],
  ["AWS::Serverless::StateMachine", ["DefinitionUri"]],
  ["AWS::Serverless::GraphQLApi", ["SchemaUri", "Functions.*.CodeUri", "Resolvers.*.*.CodeUri"]],
  ["AWS::AppSync::GraphQLSchema", ["DefinitionS3Location"]],
  ["AWS::AppSync::Resolver", MAPPING_TEMPLATES],
  ["AWS::AppSync::FunctionConfiguration", MAPPING_TEMPLATES],
  ["AWS::ApiGateway::RestApi", ["BodyS3Location"]],
  ["AWS::ApiGatewayV2::Api", ["BodyS3Location"]],
  ["AWS::ElasticBeanstalk::ApplicationVersion", ["SourceBundle"]],
  ["AWS::CloudFormation::ModuleVersion", ["ModulePackage"]],
  ["AWS::CloudFormation::ResourceVersion", ["SchemaHandlerPackage"]],
  ["AWS::CloudFormation::StackSet", ["TemplateURL"]],
  ["AWS::Glue::Job", ["Command.ScriptLocation"]],
  ["AWS::StepFunctions::StateMachine", ["DefinitionS3Location"]],
]);

/** What `sam build` reads. */
const METADATA = [
  "DockerContext",
  "ContextPath",
  "WorkingDirectory",
  "ProjectRootDirectory",
  "aws:asset:path",
];

const AT_THE_TOP = [
  "Globals.*.{CodeUri,DefinitionUri}",
  "Metadata.AWS::ServerlessRepo::Application.{LicenseUrl,ReadmeUrl}",
];

/** Each place, with the absolute path that it names. */
export function localPathsIn(stack: Stack): [Path, string][] {
  const patterns = [
    ...AT_THE_TOP.map((pattern) => pattern.split(".")),
    ...[...stack.resources.values()].flatMap(({ id, type }) => [
      ...(PROPERTIES.get(type) ?? []).map((property) => [
        "Resources",
        id,
        "Properties",
        ...property.split("."),
      ]),
      ...METADATA.map((key) => ["Resources", id, "Metadata", key]),
    ]),
  ];
  const found = [
    ...patterns.flatMap((pattern) => matches(stack.root, pattern, [])),
    ...includesIn(stack.root, []),
  ];
  return found.flatMap(([path, node]): [Path, string][] => {
    const isCode = /^(?:Code|Content)(?:Uri)?$/.test(String(path.at(-1)));
    const local = stack.localPath(
      unlessProblem(() => stack.evaluator.value(node)),
      isCode ? stack.codeBase : undefined,
    );
    return local === undefined ? [] : [[path, local]];
  });
}

function matches(node: Node, [key, ...rest]: readonly string[], path: Path): [Path, Node][] {
  if (key === undefined) return [[path, node]];
  const keys = key === "*" ? [...entriesOf(node).keys()] : key.replace(/[{}]/g, "").split(",");
  return keys.flatMap((each) => {
    const child = nodeAt(node, each);
    return child ? matches(child, rest, [...path, each]) : [];
  });
}

/** An `AWS::Include` may be anywhere. `!Transform` is a tag on its mapping, and so no step of the path. */
function includesIn(node: Node, path: Path): [Path, Node][] {
  if (typeof node.value === "string") return [];
  if (textAt(node, "Name") === "AWS::Include") return matches(node, ["Parameters", "Location"], path);
  return [...node.value.entries()].flatMap(([key, child]) =>
    includesIn(child, node.isTagged ? path : [...path, key]),
  );
}

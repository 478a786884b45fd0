variable "role" {
  description = "The ARN of the functions' execution role."
  type        = string
}

resource "aws_lambda_layer_version" "each" {
  for_each         = local.manifest.layers
  layer_name       = each.key
  filename         = "${local.dist}/${each.value.path}"
  source_code_hash = each.value.codeSha256
}

resource "aws_lambda_function" "each" {
  for_each      = local.manifest.functions
  function_name = each.key
  role          = var.role
  handler       = each.value.handler
  runtime       = each.value.runtime
  architectures = [each.value.architecture]
  layers        = [for name in each.value.layers : aws_lambda_layer_version.each[name].arn]
  filename      = "${local.dist}/${each.value.path}"
  # Only a new hash makes Terraform upload the zip.
  source_code_hash = each.value.codeSha256
}

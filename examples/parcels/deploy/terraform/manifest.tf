locals {
  dist     = "${path.module}/../../dist"
  manifest = jsondecode(file("${local.dist}/manifest.json"))
}

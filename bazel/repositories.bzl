"""Repository rules, and the set-up for a WORKSPACE file. A MODULE.bazel needs no set-up."""

load("//bazel/private:image_pull.bzl", _image_pull = "image_pull")
load("//bazel/private:tools.bzl", "tool_repositories")

image_pull = _image_pull

# buildifier: disable=unnamed-macro
def wheelpack_repositories():
    """Declares the engine and the host's Node. Register a Node toolchain of your own before calling this."""
    tool_repositories()
    native.register_toolchains("@wheelpack_host_node//:toolchain")

"""Set-up for a WORKSPACE file. A MODULE.bazel needs none."""

load("//bazel/private:tools.bzl", "tool_repositories")

# buildifier: disable=unnamed-macro
def wheelpack_repositories():
    """Declares the engine and the host's Node. Register a Node toolchain of your own before calling this."""
    tool_repositories()
    native.register_toolchains("@wheelpack_host_node//:toolchain")

version: v2
modules:
  - path: proto
    excludes: [proto/.deps]
    lint:
      use: [STANDARD, COMMENT_RPC, COMMENT_SERVICE, COMMENT_FIELD, COMMENT_ENUM]
  # Printed by tools/validateproto, in place of a dependency on a registry.
  - path: proto/.deps
    lint:
      ignore: [proto/.deps]

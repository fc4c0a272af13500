version: v2
clean: true
inputs:
  - directory: proto
plugins:
  - local: bin/protoc-gen-go
    out: proto/gen
    opt: paths=source_relative
  - local: bin/protoc-gen-connect-go
    out: proto/gen
    opt: [paths=source_relative, simple]

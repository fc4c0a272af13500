// The bundle has this in place of the schemas of the validation rules, which the generated files import.
// Only the server reads the rules, and their schemas are 10 KB of the first page.
export {
  file_google_protobuf_descriptor as file_allot_v1_rules,
  file_google_protobuf_descriptor as file_buf_validate_validate,
} from "@bufbuild/protobuf/wkt";

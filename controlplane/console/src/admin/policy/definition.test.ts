import { create } from "@bufbuild/protobuf";
import { expect, test } from "vitest";
import { PolicyKeyDefinitionSchema } from "@/gen/allot/v1/policy_key_pb";
import { faultOf } from "./definition";

test("an integer key takes whole numbers within its bounds", () => {
  const bounded = create(PolicyKeyDefinitionSchema, { type: "integer", min: 1n, max: 3600n });
  for (const value of ["1", "3600"]) expect(faultOf(bounded, value)).toBeNull();
  for (const value of ["0", "3601"]) expect(faultOf(bounded, value)).toBe("It must be 1 to 3,600.");
  for (const value of ["", "1.5", "1e3"]) expect(faultOf(bounded, value)).toMatch(/whole number/);
  expect(faultOf(create(PolicyKeyDefinitionSchema, { type: "integer", min: 0n }), "9007199254740993")).toBeNull();
});

import { callUnaryMethod } from "@connectrpc/connect-query";
import { Box, Button, Group, Stack, Stepper } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { transport } from "@/api/transport";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useSession } from "@/session/session";
import { ErrorNotice } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { checkFunding, checkName, checkPlan, emptyDraft, type Check } from "./draft";
import { Review } from "./Review";
import { FundingStep, NameStep, OwnerStep, PlanStep } from "./steps";
import { useFounding } from "./useFounding";

const steps: { label: string; Fields: typeof NameStep; check?: Check }[] = [
  { label: "Name", Fields: NameStep, check: checkName },
  { label: "Plan", Fields: PlanStep, check: checkPlan },
  { label: "Funding", Fields: FundingStep, check: checkFunding },
  { label: "Owner", Fields: OwnerStep },
];

export function Wizard({ defaultPlan }: { defaultPlan: string }) {
  const { currency } = useSession().caller;
  const [at, setAt] = useState(0);
  const step = steps[at];
  const form = useForm({ initialValues: { ...emptyDraft, plan: defaultPlan } });
  const founding = useFounding(form.values);

  const next = useMutation({
    mutationFn: async () => {
      const faults = step?.check?.(form.values, currency) ?? {};
      if (faults.slug === null) faults.slug = await isFree(form.values.slug);
      form.setErrors(faults);
      if (!Object.values(faults).some(Boolean)) setAt(at + 1);
    },
  });
  const back = at > 0 && (
    <Button variant="default" disabled={founding.isPending} onClick={() => setAt(at - 1)}>
      Back
    </Button>
  );

  const labels = [...steps.map(({ label }) => label), "Review"];
  const settled = founding.isPending || founding.org !== undefined;
  return (
    <Stack gap="lg">
      <Stepper size="xs" active={at} allowNextStepsSelect={false} onStepClick={settled ? undefined : setAt}>
        {labels.map((label, i) => (
          <Stepper.Step
            key={label}
            aria-label={label}
            aria-current={i === at && "step"}
            label={<Box visibleFrom="sm">{label}</Box>}
          />
        ))}
      </Stepper>
      <Section title={labels[at]} about={`Step ${at + 1} of ${labels.length}`}>
        {step ? (
          <form
            onSubmit={(event) => {
              event.preventDefault();
              next.mutate();
            }}
          >
            <Stack>
              <step.Fields form={form} />
              <ErrorNotice error={next.error} />
              <Group gap="xs" justify="flex-end">
                {back}
                <Button type="submit">Next</Button>
              </Group>
            </Stack>
          </form>
        ) : (
          <Review draft={form.values} founding={founding} back={back} />
        )}
      </Section>
    </Stack>
  );
}

async function isFree(slug: string): Promise<string | null> {
  const { orgs } = await callUnaryMethod(transport, OrgService.method.listOrgs, { slug });
  return orgs.length === 0 ? null : `Another org has the slug ${slug}. Choose another.`;
}

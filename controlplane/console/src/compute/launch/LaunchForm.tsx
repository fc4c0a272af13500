import { Button, Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useNavigate } from "react-router";
import { useAction } from "@/api/useAction";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import type { Sku } from "@/gen/allot/v1/sku_pb";
import { orgPath, useOrg, useSession } from "@/session/session";
import { Copyable } from "@/ui/Copyable";
import { Loading } from "@/ui/Loaded";
import { ErrorNotice, Notice } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { cappedAt, problemsOf, requestOf, type Draft } from "./draft";
import { Fields } from "./Fields";
import classes from "./Launch.module.css";
import { Price, Verdict } from "./Quote";
import { terraformOf } from "./terraform";
import { useQuote } from "./useQuote";

export function LaunchForm({ skus, start, unfolded }: { skus: Sku[]; start: Draft; unfolded: boolean }) {
  const org = useOrg();
  const { currency } = useSession().caller;
  const navigate = useNavigate();
  const form = useForm({ initialValues: start, validate: (draft) => problemsOf(draft, currency), validateInputOnBlur: true });
  const launch = useAction(AllocationService.method.createAllocation, {
    form,
    leaves: true,
    onSuccess: ({ allocation }) => void navigate(orgPath(org, `allocations/${allocation?.id}`)),
  });

  const [problem] = Object.values(problemsOf(form.values, currency));
  const draft = problem ? undefined : requestOf(form.values, org.id, currency);
  const { query, priced, isCurrent } = useQuote(draft);
  const request = draft && priced && cappedAt(draft, priced.pricePerHourMinor);
  const quote = query.data?.reply;

  const submit = form.onSubmit(() => {
    // A refusal may be for a price that has changed, which must then be shown.
    if (request && !launch.isPending) launch.mutate(request, { onError: () => void query.refetch() });
  });

  return (
    <form className={classes.columns} onSubmit={submit}>
      <Fields form={form} skus={skus} unfolded={unfolded} />
      <div className={classes.summary}>
        <Section title="Price and verdict">
          {quote ? <Price quote={quote} ttl={draft?.ttl ?? ""} /> : query.isLoading && <Loading />}
          {problem ? <Notice tone="plain">{problem}</Notice> : quote && <Verdict quote={quote} />}
          <ErrorNotice error={query.error} retry={query.refetch} />
          <ErrorNotice error={launch.error} />
          <Button type="submit" size="md" loading={launch.isPending} disabled={!request || (isCurrent && !quote?.allowed)}>
            Launch allocation
          </Button>
          <Text size="xs" c="dimmed">
            Billing starts when it is active. If the price rises before it gets its nodes, the launch is refused.
          </Text>
        </Section>
      </div>
      <Section title="Terraform" about="The same request, for the provider allot-cloud/allot.">
        {draft ? (
          <Copyable label="Terraform">{terraformOf(request ?? draft)}</Copyable>
        ) : (
          <Text size="sm">It is shown once the form is correct.</Text>
        )}
      </Section>
    </form>
  );
}

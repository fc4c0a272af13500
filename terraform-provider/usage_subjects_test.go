package provider_test

import (
	"context"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func meterSubject(w *world) subject {
	return subject{
		least:     args{"code": `"pages"`},
		full:      args{"display_name": `"Scanned pages"`, "unit": `"pages"`, "price_minor": "150", "per_units": "1000"},
		respelled: args{"per_units": "1e3"},
		empty:     args{"display_name": `""`, "unit": `""`, "price_minor": "0", "per_units": "1"},
		state:     map[string]string{"currency": "USD", "built_in": "false"},
		name:      "pages",
		edit:      args{"price_minor": "0"},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Meters.UpdateMeter(ctx, &allotv1.UpdateMeterRequest{Id: id, PriceMinor: new(int64(1))}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Meters.DeleteMeter(ctx, &allotv1.DeleteMeterRequest{Id: id}))
		},
	}
}

func moduleOverrideSubject(w *world) subject {
	org := w.NewOrg("law", 0)
	return subject{
		least:     args{"org_id": quote(org.Id), "module": `"reports"`},
		full:      args{"enabled": "false"},
		respelled: args{"enabled": `"false"`},
		empty:     args{"enabled": "true"},
		state:     map[string]string{"enabled": "false"},
		name:      "law/reports",
		edit:      args{"enabled": "true"},
		binary:    true,
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Entitlements.UpdateModuleOverride(ctx, &allotv1.UpdateModuleOverrideRequest{Id: id, Enabled: new(true)}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Entitlements.DeleteModuleOverride(ctx, &allotv1.DeleteModuleOverrideRequest{Id: id}))
		},
	}
}

func featureFlagSubject(w *world) subject {
	org := w.NewOrg("drama", 0)
	return subject{
		least:     args{"org_id": quote(org.Id), "key": `"new_editor"`},
		full:      args{"enabled": "false"},
		respelled: args{"enabled": `"false"`},
		empty:     args{"enabled": "true"},
		state:     map[string]string{"enabled": "false"},
		name:      org.Id + "/new_editor",
		edit:      args{"enabled": "true"},
		binary:    true,
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Entitlements.UpdateFeatureFlag(ctx, &allotv1.UpdateFeatureFlagRequest{Id: id, Enabled: new(true)}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Entitlements.DeleteFeatureFlag(ctx, &allotv1.DeleteFeatureFlagRequest{Id: id}))
		},
	}
}

func quotaOverrideSubject(w *world) subject {
	org := w.NewOrg("maths", 0)
	return subject{
		least:     args{"org_id": quote(org.Id), "meter": `"events"`, "quota": "{ limit = 0, soft = true }"},
		full:      args{"quota": "{ limit = 1000 }"},
		respelled: args{"quota": "{ soft = false, hard_percent = 120, limit = 1e3 }"},
		empty:     args{"quota": "{ limit = 0, soft = true, hard_percent = null }"},
		state:     map[string]string{"quota.hard_percent": "120", "quota.soft": "false"},
		name:      "maths/events",
		edit:      args{"quota": "{ limit = 1000, hard_percent = 100 }"},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Entitlements.UpdateQuotaOverride(ctx, &allotv1.UpdateQuotaOverrideRequest{Id: id, Quota: &allotv1.Quota{Limit: 7}}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Entitlements.DeleteQuotaOverride(ctx, &allotv1.DeleteQuotaOverrideRequest{Id: id}))
		},
	}
}

func webhookSubject(w *world) subject {
	org, url := w.NewOrg("optics", 0), w.receiver(acceptAll)
	return subject{
		least: args{"org_id": quote(org.Id), "name": `"draft"`, "url": quote(url)},
		full: args{
			"name": `"Alerts 1/b"`, "url": quote(url + "/Hooks?token=a%2Fb"), "event_types": list("org.suspended", "allocation.*"),
			"enabled": "false", "secret_version": "1",
		},
		respelled: args{"event_types": list("allocation.*", "org.suspended", "allocation.*")},
		empty:     args{"event_types": "[]", "enabled": "true"},
		state:     map[string]string{"event_types.#": "2", "disabled_reason": ""},
		name:      "optics/Alerts 1/b",
		edit:      args{"event_types": "[]"},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Webhooks.UpdateWebhook(ctx, &allotv1.UpdateWebhookRequest{Id: id, EventTypes: []string{"org.*"}}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Webhooks.DeleteWebhook(ctx, &allotv1.DeleteWebhookRequest{Id: id}))
		},
	}
}

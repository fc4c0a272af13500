package provider_test

import (
	"context"

	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func userSubject(w *world) subject {
	return subject{
		least:     args{"email": `"otto@example.edu"`},
		full:      args{"email": `"Lise@Example.edu"`, "name": `"Lise Meitner"`, "phone": `"+46 8 555 0100"`, "platform_role": `"viewer"`},
		respelled: args{"email": `"lise@EXAMPLE.edu"`},
		empty:     args{"name": `""`, "phone": `""`, "platform_role": `""`},
		state:     map[string]string{"email": "Lise@Example.edu", "email_verified": "false", "mfa_enabled": "false"},
		name:      "LISE@example.edu",
		edit:      args{"platform_role": `""`},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Users.UpdateUser(ctx, &allotv1.UpdateUserRequest{Id: id, PlatformRole: new("billing_operator")}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Users.DeleteUser(ctx, &allotv1.DeleteUserRequest{Id: id}))
		},
	}
}

func membershipSubject(w *world) subject {
	org, user := w.NewOrg("chemistry", 0), w.user("marie@example.edu")
	return subject{
		least: args{"org_id": quote(org.Id), "user_id": quote(user), "role": `"owner"`},
		full:  args{"role": quote(w.role(org.Id, "auditor"))},
		state: map[string]string{"role": "auditor"},
		name:  "chemistry/Marie@example.edu",
		edit:  args{"role": `"developer"`},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Members.UpdateMembership(ctx, &allotv1.UpdateMembershipRequest{Id: id, Role: new("member")}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Members.DeleteMembership(ctx, &allotv1.DeleteMembershipRequest{Id: id}))
		},
	}
}

func roleSubject(w *world) subject {
	org := w.NewOrg("zoology", 0)
	return subject{
		least:     args{"org_id": quote(org.Id), "name": `"auditor"`, "permissions": "[]"},
		full:      args{"description": `"Sees the bill"`, "permissions": list("ledger.read", "allocation.read:own")},
		respelled: args{"permissions": list("allocation.read:own", "ledger.read", "ledger.read")},
		empty:     args{"description": `""`},
		state:     map[string]string{"permissions.#": "2"},
		name:      "zoology/auditor",
		edit:      args{"permissions": "[]"},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Roles.UpdateRole(ctx, &allotv1.UpdateRoleRequest{Id: id, Permissions: []string{"ledger.read"}}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Roles.DeleteRole(ctx, &allotv1.DeleteRoleRequest{Id: id}))
		},
	}
}

func projectSubject(w *world) subject {
	org := w.NewOrg("history", 0)
	return subject{
		least: args{"org_id": quote(org.Id), "name": `"draft"`},
		full:  args{"name": `"Fission 1/b"`, "description": `"A grant"`},
		empty: args{"description": `""`},
		state: map[string]string{"org_id": org.Id},
		name:  org.Id + "/Fission 1/b",
		edit:  args{"description": `"Another grant"`},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Projects.UpdateProject(ctx, &allotv1.UpdateProjectRequest{Id: id, Description: new("")}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Projects.DeleteProject(ctx, &allotv1.DeleteProjectRequest{Id: id}))
		},
	}
}

func oidcTrustSubject(w *world) subject {
	resp, err := w.Operator.Identity.CreateServiceAccount(w.t.Context(), &allotv1.CreateServiceAccountRequest{Name: "trusting", Role: "viewer"})
	require.NoError(w.t, err)
	account := resp.ServiceAccount.Id
	return subject{
		least:     args{"service_account_id": quote(account), "issuer": `"https://old.example.edu"`, "subject": `"nightly"`},
		full:      args{"issuer": `"https://ci.example.edu/oidc"`, "subject": `"repo:physics/*"`, "claims": `{ repository_id = "42", ref = "main" }`},
		respelled: args{"claims": `{ ref = "main", repository_id = 42 }`},
		empty:     args{"claims": "{}"},
		state:     map[string]string{"audience": "allot:" + account, "claims.repository_id": "42"},
		name:      account + "/repo:physics/*",
		twins:     true,
		edit:      args{"claims": `{ ref = "release" }`},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Trusts.UpdateOidcTrust(ctx, &allotv1.UpdateOidcTrustRequest{Id: id, Clear: []string{"claims"}}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Trusts.DeleteOidcTrust(ctx, &allotv1.DeleteOidcTrustRequest{Id: id}))
		},
	}
}

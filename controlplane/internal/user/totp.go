package user

import (
	"bytes"
	"cmp"
	"context"
	"crypto/subtle"
	"slices"
	"strings"
	"time"

	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user/userdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	// What authenticator apps assume.
	totpStep          = 30 * time.Second
	recoveryCodeCount = 10
)

var errCode = fault.OfField(fault.InvalidCredentials, "code", "is wrong, or was used already. Wait for the app's next code, or give a recovery code")

func seedLabel(u User) string { return "totp " + u.ID }

// AdmitCode counts a try at a user's second factor. Call it outside a transaction.
func (s *Service) AdmitCode(ctx context.Context, userID string) error {
	return s.Limiter.AdmitAccount(ctx, "second factor", userID)
}

// NewSeed gives a locked user a TOTP secret that doesn't count yet.
func (s *Service) NewSeed(ctx context.Context, tx *change.Tx, u User) (*allotv1.TotpSecret, error) {
	key, err := totp.Generate(totp.GenerateOpts{Issuer: "Allot", AccountName: cmp.Or(u.Email, u.ID)})
	if err != nil {
		return nil, err
	}
	u.TOTPSealed = s.Ring.Seal(seedLabel(u), []byte(key.Secret()))
	tx.Record(change.Change{Action: mfaBegun, TargetID: u.ID})
	return &allotv1.TotpSecret{Secret: key.Secret(), Uri: key.URL()}, save(ctx, tx, u)
}

// EnableMFA makes a locked user's seed count, given a code from it, and returns their recovery codes.
func (s *Service) EnableMFA(ctx context.Context, tx *change.Tx, old User, code string) ([]string, error) {
	u := old
	if err := s.spend(&u, code, tx.Now()); err != nil {
		return nil, err
	}
	u.TOTPEnabled = true
	codes := renewRecoveryCodes(&u)
	return codes, commit(ctx, tx, MFAEnabled, old, u, "")
}

// SpendCode checks a locked user's second factor, and keeps that code from working again.
func (s *Service) SpendCode(ctx context.Context, tx *change.Tx, u User, code string) error {
	if err := s.spend(&u, code, tx.Now()); err != nil {
		return err
	}
	return save(ctx, tx, u)
}

// spend takes a recovery code, or the TOTP code of this step or one beside it.
func (s *Service) spend(u *User, code string, now time.Time) error {
	digest := secret.Digest(code)
	if i := slices.IndexFunc(u.RecoveryCodes, func(d []byte) bool { return bytes.Equal(d, digest) }); i >= 0 {
		u.RecoveryCodes = slices.Delete(slices.Clone(u.RecoveryCodes), i, i+1)
		return nil
	}
	if u.TOTPSealed == nil {
		return errCode
	}
	seed, err := s.Ring.Open(seedLabel(*u), u.TOTPSealed)
	if err != nil {
		return err
	}
	digits, present := strings.Join(strings.Fields(code), ""), now.Unix()/int64(totpStep.Seconds())
	for step := max(present-1, u.TOTPStep+1); step <= present+1; step++ {
		want, err := hotp.GenerateCode(string(seed), uint64(step))
		if err != nil {
			return err
		}
		if subtle.ConstantTimeCompare([]byte(want), []byte(digits)) == 1 {
			u.TOTPStep = step
			return nil
		}
	}
	return errCode
}

func renewRecoveryCodes(u *User) []string {
	codes := make([]string, recoveryCodeCount)
	u.RecoveryCodes = nil
	for i := range codes {
		codes[i] = secret.NewCode()
		u.RecoveryCodes = append(u.RecoveryCodes, secret.Digest(codes[i]))
	}
	return codes
}

func clearMFA(u *User) { u.TOTPSealed, u.TOTPEnabled, u.TOTPStep, u.RecoveryCodes = nil, false, 0, nil }

// Reseal seals under the newest master key every seed that an older one sealed.
func (s *Service) Reseal(ctx context.Context) error {
	ctx = store.WithSystem(ctx, "reseal")
	return s.Writer.Do(ctx, func(tx *change.Tx) error {
		users, err := userdb.New(tx).LockSealedUnderOlderKeys(ctx, s.Ring.CurrentPrefix())
		for _, u := range users {
			if u.TOTPSealed, err = s.Ring.Reseal(seedLabel(u), u.TOTPSealed); err != nil {
				return err
			}
			if err := save(ctx, tx, u); err != nil {
				return err
			}
		}
		return err
	})
}

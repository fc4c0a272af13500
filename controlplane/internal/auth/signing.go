package auth

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/allot-cloud/allot/controlplane/internal/auth/authdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const signingTopic store.Topic = "signing_keys"

const rsaBits = 2048

// retiredKeyLife outlasts any token that a key can have signed.
var retiredKeyLife = time.Duration(max(policy.AccessTokenMinutes.GetMax(), policy.ImpersonationMinutes.GetMax())+1) * time.Minute

type signingKey struct {
	id        string
	private   *rsa.PrivateKey
	retiredAt *time.Time
}

// published returns the keys whose tokens may be in use, the current one first.
func (s *Service) published(ctx context.Context) ([]signingKey, error) {
	keys, err := s.signingKeys.Read(ctx, "read signing keys", struct{}{}, func(tx *store.Tx) ([]signingKey, error) {
		rows, err := authdb.New(tx).SigningKeys(ctx)
		keys := make([]signingKey, len(rows))
		for i, row := range rows {
			der, err := s.Ring.Open(row.ID, row.Sealed)
			if err != nil {
				return nil, err
			}
			keys[i] = signingKey{id: row.ID, retiredAt: row.RetiredAt}
			if keys[i].private, err = x509.ParsePKCS1PrivateKey(der); err != nil {
				return nil, err
			}
		}
		return keys, err
	})
	return slices.DeleteFunc(slices.Clone(keys), func(k signingKey) bool {
		return k.retiredAt != nil && s.Writer.DB.Now().Sub(*k.retiredAt) > retiredKeyLife
	}), err
}

// current returns the key that signs, and makes the first. Call it outside a transaction.
func (s *Service) current(ctx context.Context) (signingKey, error) {
	keys, err := s.published(ctx)
	if err != nil || len(keys) > 0 {
		return append(keys, signingKey{})[0], err
	}
	fresh, err := newSigningKey()
	if err != nil {
		return fresh, err
	}
	// If two replicas get here at once, one key retires the other, and both verify.
	return fresh, s.Writer.Do(ctx, func(tx *change.Tx) error { return s.install(ctx, tx, fresh) })
}

func newSigningKey() (signingKey, error) {
	private, err := rsa.GenerateKey(rand.Reader, rsaBits)
	return signingKey{id: ids.SigningKey.New(), private: private}, err
}

func (s *Service) install(ctx context.Context, tx *change.Tx, k signingKey) error {
	tx.Notify(signingTopic, "")
	if err := tx.Lock(ctx, string(signingTopic)); err != nil {
		return err
	}
	if err := authdb.New(tx).RetireSigningKey(ctx, tx.Now()); err != nil {
		return err
	}
	return authdb.New(tx).InsertSigningKey(ctx, authdb.InsertSigningKeyParams{ID: k.id, Sealed: s.Ring.Seal(k.id, x509.MarshalPKCS1PrivateKey(k.private))})
}

// RotateSigningKey signs new tokens with a new key.
func (s *Service) RotateSigningKey(ctx context.Context, _ *allotv1.RotateSigningKeyRequest) (*allotv1.RotateSigningKeyResponse, error) {
	fresh, err := newSigningKey()
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.RotateSigningKeyResponse, error) {
		tx.Record(change.Change{Action: keyRotated, TargetID: fresh.id})
		return &allotv1.RotateSigningKeyResponse{KeyId: fresh.id}, s.install(ctx, tx, fresh)
	})
}

// Reseal seals under the newest master key every signing key that an older one sealed.
func (s *Service) Reseal(ctx context.Context) error {
	return s.Writer.Do(ctx, func(tx *change.Tx) error {
		rows, err := authdb.New(tx).SigningKeys(ctx)
		for _, row := range slices.DeleteFunc(rows, func(row authdb.SigningKey) bool { return s.Ring.IsCurrent(row.Sealed) }) {
			if row.Sealed, err = s.Ring.Reseal(row.ID, row.Sealed); err != nil {
				return err
			}
			if err := authdb.New(tx).ResealSigningKey(ctx, authdb.ResealSigningKeyParams{ID: row.ID, Sealed: row.Sealed}); err != nil {
				return err
			}
		}
		return err
	})
}

// sign returns a JWT of a type, which keeps one kind of token from passing for another.
func (k signingKey) sign(kind jose.ContentType, claims any) (string, error) {
	signer, err := jose.NewSigner(
		jose.SigningKey{Algorithm: jose.RS256, Key: jose.JSONWebKey{Key: k.private, KeyID: k.id}},
		new(jose.SignerOptions).WithType(kind))
	if err != nil {
		return "", err
	}
	return jwt.Signed(signer).Claims(claims).Serialize()
}

// verifier returns the published key with an ID, or nil.
func (s *Service) verifier(ctx context.Context, id string) (*rsa.PublicKey, error) {
	// A key that another replica has just made may be ahead of its notice.
	for range 2 {
		keys, err := s.published(ctx)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(keys, func(k signingKey) bool { return k.id == id }); i >= 0 {
			return &keys[i].private.PublicKey, nil
		}
		if len(keys) > 0 && id < keys[0].id {
			break
		}
		s.signingKeys.Forget(struct{}{})
	}
	return nil, nil
}

// ServeJWKS publishes the keys that verify Allot's tokens.
func (s *Service) ServeJWKS(w http.ResponseWriter, r *http.Request) {
	var keys []signingKey
	_, err := s.current(r.Context())
	if err == nil {
		keys, err = s.published(r.Context())
	}
	if err != nil {
		http.Error(w, "The keys can't be read. Try again shortly.", http.StatusServiceUnavailable)
		return
	}
	var set jose.JSONWebKeySet
	for _, k := range keys {
		set.Keys = append(set.Keys, jose.JSONWebKey{Key: &k.private.PublicKey, KeyID: k.id, Algorithm: string(jose.RS256), Use: "sig"})
	}
	w.Header().Set("Content-Type", "application/json")
	// A failed write means that the caller has gone.
	_ = json.NewEncoder(w).Encode(set)
}

package store

import "context"

// Fix returns the deployment's value of this name. The first value that any
// replica proposes is the one that they all get, ever after.
func (db *DB) Fix(ctx context.Context, name string, proposal []byte) (value []byte, err error) {
	err = db.pool.QueryRow(ctx, `
		INSERT INTO deployment (name, value) VALUES ($1, $2)
		ON CONFLICT (name) DO UPDATE SET value = deployment.value
		RETURNING value`, name, proposal).Scan(&value)
	return value, err
}

// Refix replaces a fixed value with another form of itself, such as a secret sealed under a newer key.
func (db *DB) Refix(ctx context.Context, name string, value []byte) error {
	_, err := db.pool.Exec(ctx, "UPDATE deployment SET value = $2 WHERE name = $1", name, value)
	return err
}

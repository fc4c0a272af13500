package pgtest

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/modules/postgres"
)

// image is the oldest version that Allot supports.
const image = "postgres:15"

// startContainer runs PostgreSQL in Docker. The reaper of testcontainers
// removes the container when this process ends.
func startContainer(ctx context.Context) (adminURL string, err error) {
	if err := checkDocker(ctx); err != nil {
		return "", fmt.Errorf("%w (Docker: %w)", errNoServer, err)
	}
	container, err := postgres.Run(ctx, image,
		postgres.WithPassword(rand.Text()),
		testcontainers.WithCmd("postgres", "--fsync=off", "--max_connections=1000"),
		postgres.BasicWaitStrategies(),
	)
	if err != nil {
		return "", fmt.Errorf("start %s in Docker: %w", image, err)
	}
	return container.ConnectionString(ctx, "sslmode=disable")
}

func checkDocker(ctx context.Context) (err error) {
	defer func() {
		// testcontainers panics when it finds no Docker host.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	provider, err := testcontainers.NewDockerProvider()
	if err != nil {
		return err
	}
	defer provider.Close()
	return provider.Health(ctx)
}

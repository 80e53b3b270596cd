package textfile

import "context"

// Poll is Watch without the system's events, and so up to half a second later.
// It suits many files: Linux gives all of a user's programs 128 watchers to share.
func Poll(ctx context.Context, path string) (<-chan struct{}, error) { return watch(ctx, path, nil) }

package watch

import "github.com/fsnotify/fsnotify"

// Events tells what happens to the entries of the folders that were added.
type Events interface {
	Add(abs string) error
	Remove(abs string) error
	// WatchList returns the folders that are still watched. A watch ends with no event when its drive is unmounted.
	WatchList() []string
	// Heard returns the events, and word that some were lost.
	Heard() (<-chan fsnotify.Event, <-chan error)
	Close() error
}

// Open returns the system's Events. Those of Windows hold each folder open, and those of macOS each of its entries too.
func Open() (Events, error) {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return nil, err
	}
	return system{watcher}, nil
}

type system struct{ *fsnotify.Watcher }

func (s system) Heard() (<-chan fsnotify.Event, <-chan error) { return s.Events, s.Errors }

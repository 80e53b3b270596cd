package memroom

import (
	"bytes"
	"slices"
	"sync"
)

// Ledger implements roster.Ledger. Its zero value is empty.
type Ledger struct {
	mu       sync.Mutex
	records  map[string][][]byte
	settings map[string][]byte
}

func (l *Ledger) AddRecord(kind string, data []byte) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.records == nil {
		l.records = map[string][][]byte{}
	}
	if !slices.ContainsFunc(l.records[kind], func(r []byte) bool { return bytes.Equal(r, data) }) {
		l.records[kind] = append(l.records[kind], data)
	}
	return nil
}

func (l *Ledger) Records(kind string) ([][]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.records[kind]), nil
}

func (l *Ledger) Setting(key string) ([]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.settings[key], nil
}

func (l *Ledger) SetSetting(key string, value []byte) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.settings == nil {
		l.settings = map[string][]byte{}
	}
	l.settings[key] = value
	return nil
}

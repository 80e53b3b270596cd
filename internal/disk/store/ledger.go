package store

import (
	"database/sql"
	"encoding/json"
	"fmt"
)

// Setting is a value to store under a key. A nil Value deletes the key.
type Setting struct {
	Key   string
	Value []byte
}

// Setting returns the value under key, or nil if there is none.
func (s *Store) Setting(key string) ([]byte, error) {
	values, err := column[[]byte](s.db, "SELECT value FROM settings WHERE key = ?", key)
	if len(values) == 0 {
		return nil, s.explain("read", err)
	}
	return notNil(values[0]), nil
}

// SetSetting stores value under key, or deletes the key if value is nil.
func (s *Store) SetSetting(key string, value []byte) error {
	return s.write(func(tx *sql.Tx) error { return putSettings(tx, Setting{key, value}) })
}

// readJSON leaves value as it is if there is no such setting.
func (s *Store) readJSON(key string, value any) error {
	encoded, err := s.Setting(key)
	if encoded != nil && json.Unmarshal(encoded, value) != nil {
		return s.damaged(fmt.Errorf("its setting %s is malformed", key))
	}
	return err
}

func (s *Store) writeJSON(key string, value any) error {
	encoded, _ := json.Marshal(value) // each is made of plain values
	return s.SetSetting(key, encoded)
}

func putSettings(tx *sql.Tx, settings ...Setting) error {
	for _, setting := range settings {
		var err error
		if setting.Value == nil {
			_, err = tx.Exec("DELETE FROM settings WHERE key = ?", setting.Key)
		} else {
			_, err = tx.Exec("REPLACE INTO settings (key, value) VALUES (?, ?)", setting.Key, setting.Value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Record is data for the set of its kind.
type Record struct {
	Kind string
	Data []byte
}

// AddRecord adds data to the set of that kind, unless it is there already.
func (s *Store) AddRecord(kind string, data []byte) error {
	return s.Apply(Batch{Records: []Record{{kind, data}}})
}

// Records returns the set of that kind, in order of arrival.
func (s *Store) Records(kind string) ([][]byte, error) {
	records, err := column[[]byte](s.db, "SELECT data FROM records WHERE kind = ? ORDER BY id", kind)
	return records, s.explain("read", err)
}

// notNil keeps an empty value apart from SQL's NULL and from an absent setting.
func notNil(data []byte) []byte {
	if data == nil {
		return []byte{}
	}
	return data
}

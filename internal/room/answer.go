package room

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// A running room puts its question in the store, and takes an answer from there,
// so that `esbt-edit answer` needs nothing but the data folder.
const (
	questionKey = "question"
	answerKey   = "answer"
	// questionLife is how long a question stands unless it is renewed, as it is not after a crash.
	questionLife = 4 * time.Second
)

type storedQuestion struct {
	session.Question
	Until time.Time
}

// storedAnswer expires, so that one left by a killed command settles no later question.
type storedAnswer struct {
	Question, Word string
	Until          time.Time
}

// askedThroughStore is the question that this process has put there.
type askedThroughStore struct {
	id      string
	renewAt time.Time
}

func (r *common) askThroughStore(q *session.Question, resolve func(question, word string) error) error {
	if q == nil {
		return r.withdrawQuestion()
	}
	if now := time.Now(); q.ID != r.asked.id || now.After(r.asked.renewAt) {
		encoded, err := json.Marshal(storedQuestion{*q, now.Add(questionLife)})
		if err != nil {
			return err
		}
		r.asked = askedThroughStore{q.ID, now.Add(questionLife / 2)}
		return r.store.SetSetting(questionKey, encoded)
	}
	encoded, err := r.store.Setting(answerKey)
	var answer storedAnswer
	if err == nil && json.Unmarshal(encoded, &answer) == nil && answer.Question == q.ID && time.Now().Before(answer.Until) {
		r.warn(resolve(answer.Question, answer.Word))
		return errors.Join(r.withdrawQuestion(), r.store.SetSetting(answerKey, nil))
	}
	return err
}

func (r *common) withdrawQuestion() error {
	if r.asked.id == "" {
		return nil
	}
	r.asked = askedThroughStore{}
	return r.store.SetSetting(questionKey, nil)
}

// OpenQuestion returns what a process that has the room open is asking, or nil.
func OpenQuestion(s *store.Store) (*session.Question, error) {
	encoded, err := s.Setting(questionKey)
	var q storedQuestion
	if err != nil || json.Unmarshal(encoded, &q) != nil || time.Now().After(q.Until) {
		return nil, err
	}
	return &q.Question, nil
}

// Answer hands an answer to that process, and waits until it has acted on it.
func Answer(ctx context.Context, s *store.Store, question, word string) error {
	answer := storedAnswer{question, word, time.Now().Add(2 * questionLife)}
	encoded, err := json.Marshal(answer)
	if err == nil {
		err = s.SetSetting(answerKey, encoded)
	}
	if err != nil {
		return err
	}
	for ; ctx.Err() == nil && time.Now().Before(answer.Until); time.Sleep(20 * time.Millisecond) {
		if waiting, err := s.Setting(answerKey); err != nil || waiting == nil {
			return err
		}
	}
	return errors.Join(errors.New("the esbt-edit that asked did not take the answer"), s.SetSetting(answerKey, nil))
}

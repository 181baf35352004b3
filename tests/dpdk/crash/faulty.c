/* Goes wrong in the way that its argument names. */
#define _GNU_SOURCE
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define KEPT __attribute__((noipa))

static volatile int *volatile nowhere = (int *)16;
static void (*volatile no_function)(void);
static volatile int sink = INT_MAX;
static char *volatile block;

KEPT void write_nowhere(void) { *nowhere = 1; }
KEPT static void hidden_caller(void) { write_nowhere(); sink = 0; }
KEPT void call_null(void) { no_function(); sink = 0; }
KEPT void free_twice(void) { block = malloc(4000); free(block); free(block); sink = 0; }
KEPT void recurse(volatile char *outer) { volatile char frame[256]; if (sink) recurse(frame); *outer = frame[0]; }
KEPT void spin(void) { while (sink) {} }
KEPT void on_signal(int number) { write_nowhere(); sink = number; }
KEPT void add_too_much(int more) { sink += more; }
KEPT void leak(void) { for (int i = 0; i < 10; i++) block = malloc(99); }
KEPT void use_after_free(void) { block = malloc(8); free(block); sink = *block; }

KEPT void *worker(void *how)
{
	pthread_setname_np(pthread_self(), "worker");
	puts("working");
	if (strcmp(how, "hang") == 0) spin();
	hidden_caller();
	return NULL;
}

int main(int argc, char **argv)
{
	char *how = argv[1];
	pthread_t thread;
#define IS(name) (strcmp(how, name) == 0)
	setvbuf(stdout, NULL, _IOLBF, 0);
	if (IS("write")) hidden_caller();
	if (IS("null")) call_null();
	if (IS("free")) free_twice();
	if (IS("recurse")) recurse(how);
	if (IS("handler")) signal(SIGUSR1, on_signal), raise(SIGUSR1);
	if (IS("overflow")) add_too_much(argc);
	if (IS("leak")) leak();
	if (IS("use")) use_after_free();
	if (IS("wait")) printf("%d %d\n", getpid(), wait(NULL)), getchar();
	if (IS("threads")) pthread_create(&thread, NULL, worker, how);
	if (IS("thread") || IS("threads") || IS("hang")) pthread_create(&thread, NULL, worker, how), pthread_join(thread, NULL);
	puts("done");
	return IS("leak") ? 0 : 7;
}

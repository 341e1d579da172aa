CREATE TABLE "tb_lock" (
	"kind" text NOT NULL,
	"id" bigint NOT NULL,
	"turns" bigint NOT NULL,
	CONSTRAINT "tb_lock_kind_id_pk" PRIMARY KEY("kind","id")
);
--> statement-breakpoint
ALTER TABLE "tb_job" ADD COLUMN "started_at" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "tb_job" ADD COLUMN "task_id" bigint;--> statement-breakpoint
ALTER TABLE "tb_job" ADD COLUMN "company_id" bigint;--> statement-breakpoint
ALTER TABLE "tb_job" ADD COLUMN "overlap_key" text;--> statement-breakpoint
ALTER TABLE "tb_job" ADD COLUMN "merge_key" text;--> statement-breakpoint
ALTER TABLE "tb_job" ADD COLUMN "done" integer;--> statement-breakpoint
ALTER TABLE "tb_job" ADD COLUMN "total" integer;--> statement-breakpoint
ALTER TABLE "tb_job" ADD COLUMN "position" jsonb;--> statement-breakpoint
CREATE INDEX "tb_job_running_idx" ON "tb_job" USING btree ("lease_until") WHERE status = 'running';--> statement-breakpoint
CREATE UNIQUE INDEX "tb_job_task_key" ON "tb_job" USING btree ("task_id") WHERE task_id is not null;--> statement-breakpoint
CREATE UNIQUE INDEX "tb_job_merge_key" ON "tb_job" USING btree ("merge_key") WHERE merge_key is not null;--> statement-breakpoint
CREATE UNIQUE INDEX "tb_job_overlap_key" ON "tb_job" USING btree ("overlap_key") WHERE started_at is not null and finished_at is null;
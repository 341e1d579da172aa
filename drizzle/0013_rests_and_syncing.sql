ALTER TABLE "tb_passkey" ADD COLUMN "may_sync" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "tb_webhook" ADD COLUMN "resting_until" timestamp (3) with time zone;
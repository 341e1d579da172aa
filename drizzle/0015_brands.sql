ALTER TABLE "tb_account" ADD COLUMN "language" text;--> statement-breakpoint
ALTER TABLE "tb_account" ADD COLUMN "brand_name" text;--> statement-breakpoint
ALTER TABLE "tb_account" ADD COLUMN "brand_color" text;--> statement-breakpoint
ALTER TABLE "tb_account" ADD COLUMN "brand_logo" jsonb;--> statement-breakpoint
ALTER TABLE "tb_account" ADD COLUMN "brand_host" text;--> statement-breakpoint
CREATE UNIQUE INDEX "tb_account_brand_host_key" ON "tb_account" USING btree ("brand_host") WHERE brand_host is not null and deleted_at is null;